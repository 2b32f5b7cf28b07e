"""Speed and memory against their targets. Run them with `make bench`."""
