"""Finding the translations that score best."""
