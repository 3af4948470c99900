"""Options that set up the simulated hardware, shared by `sim`, `simulate` and `campaign`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ground.cli._files import FiniteRange
from ground.errors import InputError
from hil_mock.faults import PERMANENT, Faults, LinkFaults, RadioModel

if TYPE_CHECKING:
    from ground.scenario import Scenario

_Command = TypeVar("_Command", bound=Callable[..., Any])

SEED = click.IntRange(0, 2**63)

seed_option = click.option(
    "--seed",
    type=SEED,
    metavar="N",
    default=0,
    help="Fixes every random draw.  [default: 0]",
)

_FAULT_OPTIONS = (
    click.option(
        "--mass-error",
        type=FiniteRange(0, 0.2),
        default=0.0,
        metavar="FRACTION",
        help="How far true masses are from the scenario's, 1 sigma: 0.02 is 2%.",
    ),
    click.option(
        "--centre-error",
        type=FiniteRange(0, 0.05),
        default=0.0,
        metavar="METRES",
        help="The most that a CubeSat's centre of mass is off its middle; 0.02 is usual.",
    ),
    click.option(
        "--gyro-walk",
        type=FiniteRange(0, 3),
        default=Faults.gyro_walk_deg_per_root_h,
        show_default=True,
        help="The gyro's angle random walk in deg/sqrt(h).",
    ),
    click.option(
        "--gyro-bias",
        type=FiniteRange(0, 1000),
        default=Faults.gyro_bias_deg_per_h,
        show_default=True,
        help="The gyro's bias in deg/h.",
    ),
    click.option(
        "--gyro-drift",
        type=FiniteRange(0, 100),
        default=0.0,
        metavar="DEG_H",
        help="How far that bias wanders in an hour, 1 sigma.",
    ),
    click.option(
        "--gyro-scale",
        type=FiniteRange(0, 0.1),
        default=0.0,
        metavar="FRACTION",
        help="The gyro's scale error.",
    ),
    click.option(
        "--residual-rate",
        type=FiniteRange(0, 0.1),
        default=0.0,
        metavar="DEG_S",
        help="A steady turn of the whole spacecraft.",
    ),
    click.option("--stall", multiple=True, metavar="ID", help="A CubeSat that never moves."),
    click.option(
        "--dead-cell", type=(int, int), multiple=True, metavar="X Y", help="A cell with no drive."
    ),
    click.option(
        "--failed-ejection", multiple=True, metavar="ID", help="A CubeSat that never leaves."
    ),
    click.option(
        "--lying-sensor",
        type=(int, int),
        multiple=True,
        metavar="X Y",
        help="A cell that always reads occupied.",
    ),
    click.option(
        "--flash-erase",
        type=click.IntRange(0, 400),
        default=0,
        metavar="MS",
        help="How long each flash write stops the computer. A Pico takes 45 to 400.",
    ),
    click.option(
        "--bit-rate",
        type=click.IntRange(300, 10_000_000),
        metavar="BIT_S",
        help="Of the radio.  [default: no limit]",
    ),
    click.option(
        "--delay",
        type=FiniteRange(0, 10),
        default=0.0,
        metavar="SECONDS",
        help="Of the radio, each way.",
    ),
    click.option(
        "--loss",
        type=FiniteRange(0, 0.5),
        default=0.0,
        metavar="CHANCE",
        help="Of a radio frame being dropped, each way.",
    ),
    click.option(
        "--link-faults",
        type=FiniteRange(0, 0.3),
        default=0.0,
        metavar="CHANCE",
        help="Of a radio frame being dropped; and again repeated, split and corrupted.",
    ),
    click.option(
        "--no-ejector-enable",
        is_flag=True,
        help="Older deck electronics, which fire without an enable. An older board needs them.",
    ),
    click.option("--resets", is_flag=True, help="Reset the flight computer once in every layer."),
)


def fault_options(command: _Command) -> _Command:
    """The command takes these as `**fault_options`, and hands them to `make_faults`."""
    for option in reversed(_FAULT_OPTIONS):
        command = option(command)
    return command


def make_faults(scenario: "Scenario", options: dict[str, Any]) -> Faults:
    from ground.scenario.rules import unknown_id

    def for_good(option: str) -> dict[int, int]:
        for name in options[option]:
            if name not in scenario.ids:
                raise InputError(f"--{option.replace('_', '-')}: {unknown_id(name, scenario.ids)}")
        return {scenario.ids.index(name): PERMANENT for name in options[option]}

    def cells(option: str) -> set[tuple[int, int]]:
        for x, y in options[option]:
            if not (0 <= x < scenario.platform.width and 0 <= y < scenario.platform.height):
                raise InputError(f"--{option.replace('_', '-')}: ({x}, {y}) is off the deck")
        return set(options[option])

    chance = options["link_faults"]
    return Faults(
        mass_error=options["mass_error"],
        gyro_walk_deg_per_root_h=options["gyro_walk"],
        gyro_bias_deg_per_h=options["gyro_bias"],
        stalls=for_good("stall"),
        dead_cells=cells("dead_cell"),
        failed_ejections=for_good("failed_ejection"),
        link=LinkFaults(max(chance, options["loss"]), chance, chance, chance),
        reset_in_every_layer=options["resets"],
        centre_error_m=options["centre_error"],
        gyro_drift_deg_per_h=options["gyro_drift"],
        gyro_scale_error=options["gyro_scale"],
        residual_rate_deg_per_s=options["residual_rate"],
        lying_sensors=dict.fromkeys(cells("lying_sensor"), True),
        ejector_enable=not options["no_ejector_enable"],
        flash_erase_ms=options["flash_erase"],
        radio=RadioModel(options["bit_rate"] or 0, options["delay"]),
    )
