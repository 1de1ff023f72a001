"""Equipment and its test evidence."""
