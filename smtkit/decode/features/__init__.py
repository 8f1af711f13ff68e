"""What a translation scores: a class in a file for each feature, and `catalog`, which lists them."""
