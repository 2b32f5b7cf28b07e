"""Where homes' energy comes from, year by year."""
