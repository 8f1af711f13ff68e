"""Feature weights from n-best lists."""
