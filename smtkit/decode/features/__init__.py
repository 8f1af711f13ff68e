"""What a translation scores."""
