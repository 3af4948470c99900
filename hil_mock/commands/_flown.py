"""Shows a simulated flight, for `simulate` and `campaign --replay`."""

from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files
from ground.errors import CounterpoiseError
from ground.text import counted, printable

if TYPE_CHECKING:
    from hil_mock.flight import Flown

_PLANAR_RELEASE = (
    "yaw {yaw_mrad:+8.3f} mrad  "
    "roll {roll_impulse_n_m_s:+6.2f}  pitch {pitch_impulse_n_m_s:+6.2f} N m s"
)
_THREE_AXIS_RELEASE = (
    "aim error {aim_mrad:7.2f} mrad  tip-off {tip_off_deg_s:6.3f} deg/s  "
    "pointing error {pointing_mrad:7.3f} mrad"
)
_DEPARTURES = (
    "True aim error of the whole flight: worst {peak_aim_mrad:.3f} mrad, "
    "median {median_aim_mrad:.3f}.\n"
    "True tip-off of the whole flight: worst {peak_tip_off_deg_s:.3f} deg/s, "
    "median {median_tip_off_deg_s:.3f}."
)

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
        _print_text(flown, facts)
    if flown.violations:
        raise CounterpoiseError("\n".join(f"{v.kind}: {v.text}" for v in flown.violations))


def _print_text(flown: "Flown", facts: dict[str, Any]) -> None:
    from ground.plans.verify import DEPARTURE_LABELS, figure_labels

    three_axes = flown.plant.three_axes
    for release in facts["releases"]:
        figures = (_THREE_AXIS_RELEASE if three_axes else _PLANAR_RELEASE).format(**release)
        names = printable(", ".join(release["ids"]))
        click.echo(f"{release['time_s']:7.1f} s  {figures}  released {names}")
    if facts["peak_aim_mrad"] is not None:
        click.echo(_DEPARTURES.format(**facts))
    peak, key = ("pointing error", "peak_pointing_mrad") if three_axes else ("yaw", "peak_yaw_mrad")
    click.echo(
        f"{flown.verdict.capitalize()} after {counted(len(facts['steps']), 'step')} and "
        f"{counted(flown.resets, 'reset')}. True peak {peak}: {facts[key]:.3f} mrad."
    )
    click.echo("Other true figures, from the simulated hardware:")
    for name, label in figure_labels(three_axes).items():
        if name not in (key, *DEPARTURE_LABELS) and isinstance(facts.get(name), float):
            click.echo(f"  {label:38}{facts[name]:9.3f}")
