"""The study's own tables: their rows, their reading and their checks."""
