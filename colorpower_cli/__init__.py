"""The `cpw` command line. The public Python API is `colorpower_cli.api`."""
