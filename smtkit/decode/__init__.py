"""Translation: options, features and search."""
