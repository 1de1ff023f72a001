"""Starts, watches and stops the embedded servers and the services on one machine."""
