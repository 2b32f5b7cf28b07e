"""Policies compared on equal terms."""
