"""Drafting, trying out and examining an application."""
