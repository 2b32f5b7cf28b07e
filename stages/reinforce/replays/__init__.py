"""What each street lives through, year by year and under each policy."""
