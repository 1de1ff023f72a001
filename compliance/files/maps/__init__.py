"""Readers of GeoJSON, KML and shapefiles, each of which gives a list of map objects."""
