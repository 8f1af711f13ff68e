"""Scores and alignments for people to read: in a terminal, or as a page that needs no other file."""
