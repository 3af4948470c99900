"""Flight software: a MicroPython subset with no dependencies."""
