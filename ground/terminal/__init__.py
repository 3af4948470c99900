"""Terminal output: the deck drawn, and figures as tables."""
