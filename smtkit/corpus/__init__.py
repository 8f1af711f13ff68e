"""From raw documents to clean parallel text."""
