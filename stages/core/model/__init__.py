"""Homes, streets and supply, and what becomes of them under a policy."""
