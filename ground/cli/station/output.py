"""What the `station` commands print."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from ground.cli import _files

if TYPE_CHECKING:
    from rich.console import Console

    from ground import DeckState, Review, Status


def console(stderr: bool = False) -> "Console":
    from ground.terminal.summary import make_console

    return make_console(stderr=stderr)


def status(state: "Status", as_json: bool) -> None:
    if as_json:
        _files.echo_json(asdict(state) | {"plan_checksum": f"{state.plan_checksum:04X}"})
    else:
        from ground.station.screen.display import print_status

        print_status(console(), state)


def deck(state: "DeckState", as_json: bool) -> None:
    if as_json:
        scenario = state.scenario.to_json()
        _files.echo_json({"scenario": scenario, "released": state.released, "stuck": state.stuck})
    else:
        from ground.station.screen.display import print_deck

        print_deck(console(), state)


def review(
    result: "Review", as_json: bool, every_step: bool = False, paper_figures: bool = False
) -> None:
    if as_json:
        _files.echo_json(result.to_json())
    else:
        from ground.station.screen.display import print_review

        print_review(console(), result, every_step, paper_figures)
