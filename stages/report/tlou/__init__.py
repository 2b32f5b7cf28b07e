"""What every route's report says of time-and-level-of-use."""
