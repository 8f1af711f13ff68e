"""Labels, spans and tags, carried across links."""
