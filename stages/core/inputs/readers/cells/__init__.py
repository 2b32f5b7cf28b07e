"""A file of any kind as cells, and the numbers and words in them."""
