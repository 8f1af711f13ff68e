"""Dropping the pairs that would harm a system."""
