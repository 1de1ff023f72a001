"""One module a rule. Each has `check(case)`, which yields a finding for each part that it judges."""
