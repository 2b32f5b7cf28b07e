"""Formats that are no plain table."""
