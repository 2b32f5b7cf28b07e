"""Grid files, read as plain data into one description."""
