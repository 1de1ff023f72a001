"""What the rules are given: filings, their stations, evidence and decisions, and the reference data."""
