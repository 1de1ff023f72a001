"""Parsers for the value of one cell: numbers, units, coordinates and names."""
