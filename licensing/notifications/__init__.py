"""Tells people what happened: an inbox entry first, then an e-mail."""
