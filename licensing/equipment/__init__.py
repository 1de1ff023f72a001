"""Equipment, its test evidence, and the records that use it."""
