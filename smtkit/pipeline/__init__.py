"""Training and using a whole system: the stages in order."""
