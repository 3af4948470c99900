"""The station's results for the terminal."""
