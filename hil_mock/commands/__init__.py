"""The subcommands that need simulated hardware. They join `counterpoise` by entry points."""
