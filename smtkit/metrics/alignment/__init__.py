"""Links against gold links."""
