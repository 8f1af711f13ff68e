"""From raw documents to clean, tokenised parallel text."""
