"""An organisation's sites across all of its records: one sheet in, and one answer out."""
