"""The process that reads the outbox and wakes the workers."""
