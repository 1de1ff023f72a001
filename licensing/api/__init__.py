"""The REST API, version 1. A view reads its input, calls one workflow function and shows the result."""
