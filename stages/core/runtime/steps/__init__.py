"""What a step declares to the runner, and what the runner hands it."""
