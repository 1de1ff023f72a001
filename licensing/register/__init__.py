"""What anyone may look up: the public register, and where one can build."""
