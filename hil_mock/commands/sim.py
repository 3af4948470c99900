"""`counterpoise sim`"""

import signal
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files, _runtime
from ground.errors import InputError
from ground.text import counted, printable
from hil_mock.commands import _faults

if TYPE_CHECKING:
    from hil_mock.hardware.plant import Plant


@click.command()
@click.argument("scenario_path", metavar="[SCENARIO]", type=_files.FILE, required=False)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=7420,
    show_default=True,
    help="The KISS TCP port on 127.0.0.1; 0 takes a free one.",
)
@click.option(
    "--speed",
    type=_files.FiniteRange(0.01),
    default=20.0,
    show_default=True,
    help="How much faster than real time it works. While idle it keeps real time.",
)
@click.option("--key", "key_path", type=_files.FILE, help="The command key, if not your default.")
@click.option(
    "--deck-port",
    metavar="DEVICE",
    help="Be only the deck electronics, in real time, for a board on this serial port.",
)
@_faults.fault_options
@_faults.seed_option
@_runtime.runtime_option
@_files.json_option
def command(
    scenario_path: Path | None,
    port: int,
    speed: float,
    key_path: Path | None,
    deck_port: str | None,
    seed: int,
    runtime_name: str,
    as_json: bool,
    **fault_options: Any,
) -> None:
    """Leave an emulated spacecraft running, until Ctrl-C.

    Its CubeSats stand as in SCENARIO (by default the demo's). The flight program knows nothing of
    them until you load the same file. The first line printed says where it listens.
    """
    from ground.link.keys import load_key
    from ground.scenario import load_scenario
    from ground.scenario.examples import example_path
    from hil_mock.rigs.deck_server import open_line, serve_deck
    from hil_mock.rigs.server import Modem
    from hil_mock.spacecraft import Spacecraft, make_plant

    scenario = load_scenario(scenario_path or example_path("demo"))
    faults = _faults.make_faults(scenario, fault_options)
    stop = threading.Event()

    def announce(text: str, **facts: str) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        if as_json:
            _files.echo_json(facts)
        else:
            click.echo(printable(text) + " Ctrl-C ends it.")

    if deck_port:
        if fault_options["link_faults"] or fault_options["resets"]:
            raise InputError("--link-faults and --resets need the emulated computer, not a board")
        plant = make_plant(scenario, faults, seed)
        with open_line(deck_port) as line:
            announce(f"The deck electronics are on {deck_port}.", deck_port=deck_port)
            serve_deck(plant, line, stop)
    else:
        key, runtime = load_key(key_path), _runtime.announced_runtime(runtime_name)
        with Spacecraft(scenario, key, runtime, faults, seed) as spacecraft:
            plant = spacecraft.plant
            spacecraft.run(1)  # boot, so that a failure to start shows before the address does
            modem = Modem(spacecraft, port, speed)
            text = f"The spacecraft listens on {modem.url} and runs on {runtime.name}."
            announce(text, link=modem.url, runtime=runtime.name)
            modem.run(stop)
    _print_truth(plant, scenario.ids, as_json)


def _print_truth(plant: "Plant", ids: "list[str] | tuple[str, ...]", as_json: bool) -> None:
    violations = [f"{violation.kind}: {violation.text}" for violation in plant.violations]
    if as_json:
        _files.echo_json(
            {
                "steps": len(plant.steps),
                "released": [ids[index] for index in plant.released],
                "yaw_mrad": plant.yaw_rad * 1000,
                "violations": violations,
            }
        )
        return
    click.echo(
        f"The plant saw {counted(len(plant.steps), 'step')} and "
        f"{counted(len(plant.released), 'CubeSat')} leave; its yaw is "
        f"{plant.yaw_rad * 1000:+.3f} mrad."
    )
    for violation in violations:
        click.echo(violation)
