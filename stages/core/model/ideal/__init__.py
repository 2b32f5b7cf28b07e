"""The least cost with all homes pooled and the year foreseen, which bounds every policy."""
