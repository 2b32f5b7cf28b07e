"""The built-in studies: each `NAME.toml` here runs as `--config NAME`."""
