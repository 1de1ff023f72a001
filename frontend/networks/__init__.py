"""The pages of an organisation's whole network."""
