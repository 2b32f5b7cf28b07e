"""The maths of the league: who saves what, how surely, and which policy to name. No words and no drawings."""
