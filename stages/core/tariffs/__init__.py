"""What a tariff charges: the same sums for a meter as it was read, and for a home as it is replayed."""
