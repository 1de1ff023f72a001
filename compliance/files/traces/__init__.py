"""Reading spectrum analyser traces."""
