"""Word classes, as mkcls makes them."""
