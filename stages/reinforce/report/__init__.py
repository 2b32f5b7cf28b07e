"""The plan in words and charts."""
