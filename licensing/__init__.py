"""The registry: records, the workflow that changes them, their checks, and the REST API."""

from compliance import former_paths

former_paths.add_to(__name__)
