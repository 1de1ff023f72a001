"""Forms collect and label values.

The workflow functions judge them, and their errors come back to the fields.
"""
