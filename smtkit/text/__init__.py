"""Files, tokens, vocabularies and links."""
