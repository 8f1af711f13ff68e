"""From what a model infers to links, and from links to text."""
