"""The one way in for users' files: cells first, then numbers and stamps, then tables, series and meters."""
