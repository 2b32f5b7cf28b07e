"""Users' files as their publishers export them, and synthetic stand-ins."""
