"""Downloading public data. Nothing here runs until a person has chosen it."""
