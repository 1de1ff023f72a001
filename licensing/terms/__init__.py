"""Dated terms that the checks read: waivers, conditions and separation agreements."""
