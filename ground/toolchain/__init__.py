"""Running, linking, compiling and weighing the flight code."""
