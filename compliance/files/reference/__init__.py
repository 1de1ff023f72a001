"""Reading the county file, the Census population file and terrain."""
