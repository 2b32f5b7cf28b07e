"""Streets that exist: their load against their capacity, and their voltages."""
