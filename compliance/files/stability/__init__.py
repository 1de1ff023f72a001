"""Reading frequency stability tables."""
