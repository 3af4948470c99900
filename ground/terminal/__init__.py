"""Terminal output: the deck drawn, figures as tables, and text made safe to print."""
