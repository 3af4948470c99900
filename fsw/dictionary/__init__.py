"""The one definition of every command, event, parameter and telemetry packet.

`codes` holds the numbers and layouts, and is all that a board carries. `commands`, `telemetry` and
`enumerations` give those same numbers their names, units and descriptions, for the ground.
"""
