"""The processes that make up a running system, their settings, and the command line."""
