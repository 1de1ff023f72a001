"""Separation agreements and waivers."""
