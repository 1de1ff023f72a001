"""The registry: records, the workflow that changes them, their checks, and the REST API."""
