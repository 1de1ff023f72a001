"""The web process: the portal, the API, the console, and health and metrics."""
