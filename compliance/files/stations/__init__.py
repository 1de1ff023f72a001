"""Reading and writing station lists."""
