"""The pages that make and decide claims of licences held already."""
