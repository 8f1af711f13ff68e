"""Links as text: positions, words, JSON and A3."""
