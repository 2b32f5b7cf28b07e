"""What every policy on the panel writes, so that the league can weigh them on equal terms."""
