"""Public data, as those who are not administrators see it."""
