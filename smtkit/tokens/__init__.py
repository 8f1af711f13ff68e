"""A raw line to tokens and back."""
