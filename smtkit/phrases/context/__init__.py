"""What becomes of a source word, judged by the words round it: a small network, trained on the word links."""
