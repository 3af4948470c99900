"""The scenarios that the experiment runs on."""

import json
from pathlib import Path

from ground.errors import InputError
from ground.scenario import Scenario, load_scenario, parse_scenario

MAX_LAYOUTS = 1000

_HERE = Path(__file__).parent
_NOT_A_SCENARIO = "reference.json"  # a suite keeps its best known figures under this name


def paper_suite() -> dict[str, Scenario]:
    """Thirty layouts like the paper's: 8x8 cells, four targets and five movable CubeSats."""
    lines = (_HERE / "paper_suite.jsonl").read_text(encoding="utf-8").splitlines()
    return {layout["name"]: parse_scenario(layout) for layout in map(json.loads, lines)}


def walled_in() -> Scenario:
    return load_scenario(_HERE / "walled_in.toml")


def read_folder(folder: Path) -> dict[str, Scenario]:
    """Every .json and .toml scenario in the folder, by file name."""
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in (".json", ".toml")
        and path.name != _NOT_A_SCENARIO
        and not path.name.startswith(".")
    ]
    if not paths:
        raise InputError(f"{folder}: there is no .json or .toml scenario in this folder")
    if len(paths) > MAX_LAYOUTS:
        raise InputError(f"{folder}: {len(paths):,} scenarios, and the limit is {MAX_LAYOUTS:,}")
    layouts = {path.name: load_scenario(path) for path in paths}
    for name, scenario in layouts.items():
        if not scenario.releases:
            raise InputError(f'{folder / name}: nothing to release; add "releases"')
        if scenario.stored_layers:
            raise InputError(f"{folder / name}: the paper's planner takes one deck, with no layers")
    return layouts
