"""What may translate each span of a sentence."""
