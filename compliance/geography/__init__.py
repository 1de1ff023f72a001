"""Where things are: distances, county outlines, service areas and terrain."""
