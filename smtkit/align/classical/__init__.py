"""The classical models, one to a file, and the EM loop that runs a scheme of them."""
