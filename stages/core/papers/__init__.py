"""The published models. Only their own routes import it."""
