"""One module a part of the portal. A view reads a form, calls one workflow function and shows the result."""
