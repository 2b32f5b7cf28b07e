"""Tariffs, control and menus, as terms that each home holds."""
