"""The sections that several routes share. Each returns None where the run has nothing for it."""
