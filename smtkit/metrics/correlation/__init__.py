"""A metric's scores against people's."""
