"""The default aligner with help: from gold links, and from a pretrained encoder."""
