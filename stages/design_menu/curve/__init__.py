"""psp from a demand curve (thesis, chapter 2; the Belgium paper)."""
