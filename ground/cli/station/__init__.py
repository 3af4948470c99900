"""`counterpoise station`"""

import click

from ground.cli.station import flight, inspection, preparation, recovery


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


command = _InOrderOfUse(
    commands=[
        *preparation.COMMANDS,
        *flight.COMMANDS,
        *recovery.COMMANDS,
        *inspection.COMMANDS,
    ],
    help="""Operate a spacecraft: `counterpoise sim`, a serial port or a KISS TCP modem.

    The usual course is load, plan, review, arm, execute; or load, then fly or mission. Every packet
    goes into an archive, which also remembers the CubeSats' ids.
    """,
)
