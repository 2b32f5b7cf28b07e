"""The population of metered homes, and what one of them does in a period."""
