"""Shows a simulated flight, for `simulate` and `campaign --replay`."""

from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files
from ground.errors import CounterpoiseError
from ground.text import counted, printable

if TYPE_CHECKING:
    from hil_mock.flight import Flown

archive_option = click.option(
    "--archive",
    "archive_path",
    type=_files.FILE,
    help="Keep every packet in this archive, for `report` and `decode`.",
)


def print_flown(flown: "Flown", as_json: bool, **more: Any) -> None:
    """Raises if the plant saw a rule broken."""
    facts = flown.to_json()
    if as_json:
        _files.echo_json({**facts, **more})
    else:
        for release in facts["releases"]:
            click.echo(
                f"{release['time_s']:7.1f} s  yaw {release['yaw_mrad']:+8.3f} mrad  "
                f"roll {release['roll_impulse_n_m_s']:+6.2f}  "
                f"pitch {release['pitch_impulse_n_m_s']:+6.2f} N m s  "
                f"released {printable(', '.join(release['ids']))}"
            )
        click.echo(
            f"{flown.verdict.capitalize()} after {counted(len(facts['steps']), 'step')} and "
            f"{counted(flown.resets, 'reset')}. True peak yaw: {facts['peak_yaw_mrad']:.3f} mrad."
        )
    if flown.violations:
        raise CounterpoiseError("\n".join(f"{v.kind}: {v.text}" for v in flown.violations))
