"""Run the command line as `python -m ground.cli`."""

from ground.cli import main

main()
