"""Draw the deck with characters. It reads the same with colour and without."""

from collections.abc import Collection, Mapping

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from ground.scenario.model import Cell, Sat, Scenario
from ground.text import printable

LEGEND = "[target]  (movable)  !stuck!  :: window  ## blocked  * path of a target"

_CELL_COLUMNS = 5
_TARGET_STYLES = ("bold black on dark_orange", "bold black on gold1")
_STUCK_STYLE = "bold white on red3"
_MOVABLE_STYLES = ("black on light_sky_blue3", "black on grey70")


def draw_deck(
    scenario: Scenario,
    positions: Mapping[str, Cell] | None = None,
    targets: Collection[str] | None = None,
    trail: Collection[Cell] = (),
    stuck: Collection[str] = (),
) -> Text:
    """Draw the CubeSats at `positions`, north up, and mark the free cells of a `trail`.

    By default these are the CubeSats that start on the deck, and the scenario's targets.
    Those named in `stuck` are drawn as stuck, like those that the scenario marks.
    """
    platform = scenario.platform
    if positions is None:
        positions = {sat.id: (sat.x, sat.y) for sat in scenario.sats if sat.layer == 0}
    if targets is None:
        targets = {target.id for group in scenario.releases for target in group}
    pieces: dict[Cell, tuple[int, Text]] = {}
    for index, sat in enumerate(scenario.sats):
        if sat.id in positions:
            x, y = positions[sat.id]
            piece = _sat_row(sat, sat.id in targets, sat.stuck or sat.id in stuck, index)
            pieces.update({(x, y + row): (sat.w, piece) for row in range(sat.h)})
    in_window = {cell for window in platform.windows for cell in window.cells()}

    drawing = Text(no_wrap=True, overflow="crop")
    for y in reversed(range(platform.height)):
        drawing.append(f"{y:>2} ", "dim")
        x = 0
        while x < platform.width:
            cell = (x, y)
            floor = _floor(cell in platform.blocked, cell in in_window, cell in trail)
            cells_wide, piece = pieces.get(cell, (1, floor))
            drawing.append(piece)
            x += cells_wide
        drawing.append("\n")
    drawing.append("   " + "".join(f"{x:^{_CELL_COLUMNS}}" for x in range(platform.width)), "dim")
    return drawing


def _floor(is_blocked: bool, is_window: bool, is_trail: bool) -> Text:
    if is_blocked:
        return Text("#####", "red")
    if is_window:
        return Text("::*::" if is_trail else ":::::", "green")
    return Text("  *  ", "dark_orange") if is_trail else Text("  .  ", "dim")


def _sat_row(sat: Sat, is_target: bool, is_stuck: bool, index: int) -> Text:
    room = sat.w * _CELL_COLUMNS - 2
    label = printable(sat.id)
    if cell_len(label) > room:  # serial numbers differ at the end, so keep that
        label = "~" + set_cell_size(label[::-1], room - 1)[::-1]
    spare = room - cell_len(label)
    label = " " * (spare // 2) + label + " " * (spare - spare // 2)
    if is_stuck:
        return Text(f"!{label}!", _STUCK_STYLE)
    styles = _TARGET_STYLES if is_target else _MOVABLE_STYLES
    return Text(f"[{label}]" if is_target else f"({label})", styles[index % len(styles)])
