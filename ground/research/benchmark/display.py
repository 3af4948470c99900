"""The benchmark as tables."""

from collections.abc import Callable, Iterable

from rich import box
from rich.console import Console
from rich.table import Table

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
    "Behind": _figure("behind"),
    "Steps": _figure("steps_vs_blind"),
    "Moves": _figure("moves_vs_blind"),
}
_SPEED: Columns = {
    "Median": _figure("median_mi_per_release"),
    "Mean": _figure("mean_mi_per_release"),
    "Longest leg": _figure("most_mi_per_leg"),
    "Longest slice": lambda row: f"{row['most_mi_per_slice']:.3f}",
}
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
_VIPER: Columns = {
    "Viper": _figure("viper_mi"),
    "Bytecode": _figure("bytecode_mi"),
    "Ratio": lambda row: _number(row["bytecode_mi"] / row["viper_mi"]),
}


def _table(title: str, columns: Columns, rows: Iterable[Json]) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
    for heading in columns:
        table.add_column(heading, justify="left" if heading in _WHO else "right")
    for row in rows:
        table.add_row(*(str(cell(row)) for cell in columns.values()))
    return table


def print_benchmark(console: Console, figures: Json) -> None:
    rows = figures["suites"]
    console.print(_table("Plans, against the blind and the best known", _WHO | _QUALITY, rows))
    console.print(_table("Speed, in Mi per release", _WHO | _SPEED | _SECONDS, rows))
    if rows and "most_instructions_per_plan" in rows[0]:
        console.print(_table("Instructions on a Cortex-M0", _WHO | _INSTRUCTIONS, rows))
    if "viper" in figures:
        console.print(_table("Median Mi, by emitter", _WHO | _VIPER, figures["viper"]))
        side: Columns = {"Deck": lambda row: f"{row['side']}x{row['side']}"}
        console.print(_table("Growth with the deck, in Mi", side | _GROWTH, figures["decks"]))
        layers: Columns = {"Stored layers": lambda row: row["layers"]}
        title = "Growth with the stack, in Mi per release"
        console.print(_table(title, layers | _GROWTH, figures["stacks"]))
    if rows:
        allocated = sum(row["allocated_bytes"] for row in rows)
        console.print(
            f"1 Mi took {rows[0]['ms_per_mi']:.2f} ms; on a 125 MHz Cortex-M0+ it is estimated at "
            f"1 s.\nAllocated while planning, with the heap locked: {allocated} bytes."
        )
