"""Other tools' files: their segments out, and back in."""
