"""Streets: what they can carry, and what passing that costs."""
