"""The admin console. It changes records only through workflow functions."""
