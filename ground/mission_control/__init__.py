"""Fitting into other ground systems: the dictionary as XTCE and Markdown, and the Yamcs bridge."""
