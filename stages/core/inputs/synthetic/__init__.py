"""Made-up data for the built-in studies."""
