"""What every policy on the population writes, so that the league can weigh them on equal terms."""
