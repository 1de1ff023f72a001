"""People, organisations, invitations and API tokens."""
