"""`counterpoise sim`"""

import dataclasses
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
    from ground.scenario import Scenario
    from hil_mock.hardware.plant import Plant
    from hil_mock.rigs.saved import SavedSpacecraft
    from hil_mock.spacecraft import Spacecraft

_NOT_FOR_A_BOARD = ("link_faults", "loss", "bit_rate", "delay", "resets", "flash_erase")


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
    help="How much faster than real time it works. While idle in contact it keeps real time.",
)
@click.option("--key", "key_path", type=_files.FILE, help="The command key, if not your default.")
@click.option(
    "--deck-port",
    metavar="DEVICE",
    help="Be only the deck electronics, in real time, for a board on this serial port.",
)
@click.option(
    "--state",
    "state_path",
    type=_files.FILE,
    help="Keep the spacecraft in this file, and go on from it if it exists.",
)
@click.option(
    "--passes",
    type=(_files.FiniteRange(0.1, 100_000), _files.FiniteRange(0.1, 100_000)),
    metavar="MINUTES EVERY",
    help="Be in contact only for so many minutes in every so many, such as 10 95.",
)
@click.option("--ax25", is_flag=True, help="Carry only AX.25 UI frames, as many modems do.")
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
    state_path: Path | None,
    passes: tuple[float, float] | None,
    ax25: bool,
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
    from hil_mock.rigs.deck_server import open_line, serve_deck
    from hil_mock.rigs.server import Modem
    from hil_mock.spacecraft import Spacecraft, make_plant

    scenario, saved = _starting_point(scenario_path, state_path)
    seed = saved.seed if saved else seed
    faults = _faults.make_faults(scenario, fault_options)
    faults.radio = dataclasses.replace(faults.radio, ax25=ax25)
    if passes:
        if passes[0] >= passes[1]:
            raise InputError(
                "--passes: a pass must be shorter than the orbit, as in --passes 10 95"
            )
        faults.radio = dataclasses.replace(
            faults.radio, pass_s=60 * passes[0], orbit_s=60 * passes[1]
        )
    stop = threading.Event()

    def announce(text: str, **facts: str) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        if as_json:
            _files.echo_json(facts)
        else:
            click.echo(printable(text) + " Ctrl-C ends it.")

    if deck_port:
        given = {name: fault_options[name] for name in _NOT_FOR_A_BOARD}
        given |= {"state": state_path, "passes": passes, "ax25": ax25}
        if names := [f"--{name.replace('_', '-')}" for name, value in given.items() if value]:
            raise InputError(f"{' and '.join(names)}: only for the emulated computer, not a board")
        plant = make_plant(scenario, faults, seed)
        with open_line(deck_port) as line:
            announce(f"The deck electronics are on {deck_port}.", deck_port=deck_port)
            serve_deck(plant, line, stop)
    else:
        key, runtime = load_key(key_path), _runtime.announced_runtime(runtime_name)
        with Spacecraft(scenario, key, runtime, faults, seed, saved=saved) as spacecraft:
            plant = spacecraft.plant
            spacecraft.run(1)  # boot, so that a failure to start shows before the address does
            modem = Modem(spacecraft, port, speed)
            keeper = _Keeper(spacecraft, scenario, seed, state_path)
            text = f"The spacecraft listens on {modem.url} and runs on {runtime.name}."
            announce(text, link=modem.url, runtime=runtime.name)
            modem.run(stop, keeper.follow)
            keeper.finish()
    _print_truth(plant, scenario.ids, as_json)


def _starting_point(
    scenario_path: Path | None, state_path: Path | None
) -> "tuple[Scenario, SavedSpacecraft | None]":
    from ground.scenario import load_scenario, parse_scenario
    from ground.scenario.examples import example_path
    from hil_mock.rigs.saved import SavedSpacecraft

    if not (state_path and state_path.exists()):
        return load_scenario(scenario_path or example_path("demo")), None
    saved = SavedSpacecraft.read(state_path)
    scenario = parse_scenario(saved.scenario, str(state_path))
    if scenario_path:
        given = load_scenario(scenario_path)
        if (given.platform, given.sats) != (scenario.platform, scenario.sats):
            raise InputError(
                f"{state_path} holds another deck than {scenario_path}: leave the scenario out to "
                "go on with it, or name another state file"
            )
    return scenario, saved


class _Keeper:
    """Tells of passes, and saves the state whenever it has changed and the deck is at rest."""

    def __init__(
        self, spacecraft: "Spacecraft", scenario: "Scenario", seed: int, path: Path | None
    ) -> None:
        self._spacecraft, self._scenario, self._seed, self._path = spacecraft, scenario, seed, path
        self._in_contact = True
        self._save()

    def follow(self) -> None:
        spacecraft = self._spacecraft
        radio, now_s = spacecraft.plant.faults.radio, spacecraft.now()
        if radio.in_contact(now_s) != self._in_contact:
            self._in_contact = not self._in_contact
            news = (
                f"Out of contact for {radio.until_next_pass_s(now_s) / 60:.1f} simulated minutes."
            )
            click.echo("In contact." if self._in_contact else news, err=True)
        if self._changes() != self._saved_changes and spacecraft.plant.is_at_rest:
            self._save()

    def finish(self) -> None:
        """The computer is off, but the deck and the attitude control end what they have begun."""
        plant = self._spacecraft.plant
        if self._path:
            while not plant.is_at_rest:
                plant.advance(100)
            self._save()

    def _changes(self) -> tuple[int, int, bool]:
        spacecraft = self._spacecraft
        return spacecraft.flash_bytes, len(spacecraft.plant.action_starts_ms), self._in_contact

    def _save(self) -> None:
        from hil_mock.rigs.saved import SavedSpacecraft

        self._saved_changes = self._changes()
        if self._path:
            plant, flash = self._spacecraft.plant, self._spacecraft.flash_files()
            SavedSpacecraft.of(self._scenario, self._seed, plant, flash).write(self._path)


def _print_truth(plant: "Plant", ids: "list[str] | tuple[str, ...]", as_json: bool) -> None:
    violations = [f"{violation.kind}: {violation.text}" for violation in plant.violations]
    if as_json:
        _files.echo_json(
            {
                "steps": len(plant.steps),
                "released": [ids[index] for index in plant.released],
                "yaw_mrad": plant.yaw_rad * 1000,
                "pointing_mrad": plant.pointing_rad * 1000,
                "violations": violations,
            }
        )
        return
    attitude = f"yaw is {plant.yaw_rad * 1000:+.3f}"
    if plant.three_axes:
        attitude = f"pointing error is {plant.pointing_rad * 1000:.3f}"
    click.echo(
        f"The plant saw {counted(len(plant.steps), 'step')} and "
        f"{counted(len(plant.released), 'CubeSat')} leave; its {attitude} mrad."
    )
    for violation in violations:
        click.echo(violation)
