"""XLIFF 1.2 and 2.0, in which translation tools exchange a document's segments."""
