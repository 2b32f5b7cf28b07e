"""Streets that exist: their homes, their capacities, and how their load grows."""
