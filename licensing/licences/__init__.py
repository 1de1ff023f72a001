"""A licence, from its issue to its end."""
