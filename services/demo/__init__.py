"""Sample records. The workflow functions make them, and the workers check them."""
