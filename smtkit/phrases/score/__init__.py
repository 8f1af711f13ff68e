"""From phrase pairs to a phrase table and a reordering table."""
