"""The picture behind a finding, with the same figures as text."""
