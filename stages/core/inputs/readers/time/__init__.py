"""Stamps, clocks and the even grid of time that readings end up on."""
