"""Which readings belong to which home."""
