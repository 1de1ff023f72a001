"""The registry's policy, county file, Census file and terrain."""
