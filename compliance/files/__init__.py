"""Readers and writers for the files that engineers have. docs/file-formats.md describes them."""
