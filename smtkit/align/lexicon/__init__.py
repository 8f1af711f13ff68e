"""What a trained aligner knows about words, for people and for other tools."""
