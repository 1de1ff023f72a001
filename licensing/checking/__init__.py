"""From an event to stored findings: what it affects, the queue, a run, and the proofs that they agree."""
