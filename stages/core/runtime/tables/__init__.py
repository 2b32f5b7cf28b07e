"""The row model of every table, by the stage that writes it."""
