"""The benchmark as tables."""

from collections.abc import Callable, Iterable
from itertools import pairwise, starmap

from rich import box
from rich.console import Console
from rich.table import Table

from ground.research.benchmark.measure import OTHER
from ground.research.benchmark.suites import Json
from ground.text import printable

Columns = dict[str, Callable[[Json], object]]


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _figure(key: str) -> Callable[[Json], str]:
    return lambda row: _number(row[key])


_WHO: Columns = {
    "Suite": lambda row: printable(row["suite"]),
    "Planner": lambda row: row["planner"],
}
_QUALITY: Columns = {
    "Right": lambda row: f"{row['right']}/{row['of']}",
    "Gain: peak / release / step": lambda row: " / ".join(map(_number, row["gain"])),
    "Least": _figure("least_gain"),
    "Behind": _figure("behind"),
    "Steps": _figure("steps_vs_blind"),
    "Moves": _figure("moves_vs_blind"),
}
_SPEED: Columns = {
    "Median": _figure("median_mi_per_release"),
    "Mean": _figure("mean_mi_per_release"),
    "Worst": _figure("most_mi_per_release"),
    "Longest leg": _figure("most_mi_per_leg"),
    "Longest slice": lambda row: f"{row['most_mi_per_slice']:.3f}",
}
_FASTER = {"Suite": _WHO["Suite"]} | {key: _SPEED[key] for key in ("Median", "Mean", "Worst")}
_SECONDS: Columns = {"Most s": lambda row: f"{row['most_seconds']:.2f}"}
_INSTRUCTIONS: Columns = {
    "Median plan": lambda row: f"{row['median_instructions_per_plan']:,}",
    "Longest plan": lambda row: f"{row['most_instructions_per_plan']:,}",
    "Longest slice": lambda row: f"{row['most_instructions_per_slice']:,}",
}
_GROWTH: Columns = {
    "CubeSats": lambda row: row["cubesats"],
    "Planned": lambda row: f"{row['planned']}/{row['of']}",
    **_SPEED,
    "Arrays KiB": lambda row: f"{row['array_bytes'] / 1024:.1f}",
}
_HEAP: Columns = {
    "Build": lambda row: row["options"] or "default",
    "fsw.mpy": lambda row: f"{row['code_bytes']:,}",
    "Arrays": lambda row: f"{row['array_bytes']:,}",
    "In use": lambda row: f"{row['used_bytes']:,}",
    "Free": lambda row: f"{row['free_bytes']:,}" if row["free_bytes"] else "does not start",
}
_VIPER: Columns = {
    "Viper": _figure("viper_mi"),
    "Bytecode": _figure("bytecode_mi"),
    "Ratio": lambda row: _number(row["bytecode_mi"] / row["viper_mi"]),
}


def _speed_up(ours: Json, other: Json) -> Json:
    keys = ("median_mi_per_release", "mean_mi_per_release", "most_mi_per_release")
    return {"suite": ours["suite"]} | {key: other[key] / ours[key] for key in keys}


def _table(title: str, columns: Columns, rows: Iterable[Json]) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
    for heading in columns:
        table.add_column(heading, justify="left" if heading in (*_WHO, "Build") else "right")
    for row in rows:
        table.add_row(*(str(cell(row)) for cell in columns.values()))
    return table


def print_benchmark(console: Console, figures: Json) -> None:
    rows = figures["suites"]
    console.print(_table("Plans, against the blind and the best known", _WHO | _QUALITY, rows))
    console.print(_table("Speed, in Mi per release", _WHO | _SPEED | _SECONDS, rows))
    if rows and "most_instructions_per_plan" in rows[0]:
        console.print(_table("Instructions on a Cortex-M0", _WHO | _INSTRUCTIONS, rows))
    pairs = [(ours, other) for ours, other in pairwise(rows) if other["planner"] == OTHER]
    if pairs:
        console.print(_table("Times faster than the other", _FASTER, starmap(_speed_up, pairs)))
    if "viper" in figures:
        console.print(_table("Median Mi, by emitter", _WHO | _VIPER, figures["viper"]))
        side: Columns = {"Deck": lambda row: f"{row['side']}x{row['side']}"}
        console.print(_table("Growth with the deck, in Mi", side | _GROWTH, figures["decks"]))
        layers: Columns = {"Stored layers": lambda row: row["layers"]}
        title = "Growth with the stack, in Mi per release"
        console.print(_table(title, layers | _GROWTH, figures["stacks"]))
    if "builds" in figures:
        console.print(_table("Bytes of heap, once started on a Pico", _HEAP, figures["builds"]))
    if rows:
        allocated = sum(row["allocated_bytes"] for row in rows)
        console.print(
            f"1 Mi took {rows[0]['ms_per_mi']:.2f} ms; on a 125 MHz Cortex-M0+ it is estimated at "
            f"1 s.\nAllocated while planning, with the heap locked: {allocated} bytes."
        )
