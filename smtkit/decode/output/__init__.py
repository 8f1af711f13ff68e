"""What a search found, as objects and as text."""
