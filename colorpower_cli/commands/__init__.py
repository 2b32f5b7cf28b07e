"""A module for each command. Each imports its work when it runs, so that `cpw --help` answers at once."""
