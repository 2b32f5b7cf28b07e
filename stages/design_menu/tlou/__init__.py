"""Time-and-level-of-use tariffs (Besançon et al., 2020)."""
