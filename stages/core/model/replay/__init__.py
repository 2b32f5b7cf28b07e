"""A year of a policy: home by home, and all together against streets and supply."""
