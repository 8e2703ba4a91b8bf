"""What a position is worth at the horizon in each state (Technical Document, chapters 2, 4 and 7)."""
