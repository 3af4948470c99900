"""Flight software: a MicroPython subset with no dependencies."""

import sys

# On MicroPython, `Planner` comes from `counterpoise build --planner-only`.
if sys.implementation.name != "micropython":

    def __getattr__(name: str) -> object:
        """Offer the embedded planner, without loading it for those who want something else."""
        if name != "Planner":
            raise AttributeError(f"module 'fsw' has no attribute {name!r}")
        from fsw.planning.embedded import Planner

        return Planner
