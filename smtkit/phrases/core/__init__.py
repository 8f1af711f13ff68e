"""What the phrase stages share: the fields of a line, keys for phrases, and the memory budget."""
