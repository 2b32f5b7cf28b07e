"""The power system: its data, its merit order, and its constraints in a program."""
