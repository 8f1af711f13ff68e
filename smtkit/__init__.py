"""Statistical machine translation and word alignment."""

__version__ = "0.1.0"
