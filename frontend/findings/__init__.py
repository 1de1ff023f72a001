"""Findings on a page, and one finding with its plots and history."""
