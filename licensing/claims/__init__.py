"""Claims that a draft is a licence which its organisation holds already."""
