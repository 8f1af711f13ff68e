"""From a corpus and its links to phrase pairs."""
