"""Finding a table in any kind of file, and matching its columns."""
