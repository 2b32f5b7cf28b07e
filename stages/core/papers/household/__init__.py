"""The household model that three stages share, and the compiled kernel that solves it."""
