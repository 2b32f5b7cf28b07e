"""A bill for every real home, on its own days."""
