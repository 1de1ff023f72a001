"""Channels, authorised bands and emission designators."""
