"""Sign-up, organisations, their members and API tokens."""
