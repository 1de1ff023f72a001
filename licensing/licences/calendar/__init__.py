"""The dates of licences and applications, and what happens when they arrive."""
