"""A figure for papers: each run's paths on the deck, and the attitude of all of them."""

import logging
import math
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from ground.report.run import Run, Sources, as_runs
from ground.report.series import QUANTITIES, Values, curves
from ground.text import printable

_log = logging.getLogger(__name__)

_WIDTH_INCHES = 7.2  # two columns of a journal
_CHART_HEIGHT_INCHES = 1.45
_DECKS_PER_ROW = 3
_MOST_RELEASES_DRAWN = 8
_RUN_COLOURS = ("#1c62c9", "#d9541e", "#8a4fc7", "#0f8a7a")
_RUN_DASHES = ("-", "--", "-.", (0, (4, 1, 1, 1, 1, 1)))  # to tell runs apart in grey print
_TARGET, _MOVABLE, _WINDOW, _INK = "#f8b55e", "#cfd8e6", "#17966b", "#17202e"
_TARGET_PATH, _MOVABLE_PATH, _CENTRE = "#a85400", "#3d74c4", "#c2255c"


def write_figure(sources: Sources, path: Path, quantities: tuple[str, ...], dpi: int) -> None:
    """Write SVG, PNG or PDF, by the extension. The same input gives the same bytes."""
    kind = path.suffix.lower().removeprefix(".")
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        matplotlib.rcParams["font.size"] = 8
        matplotlib.rcParams["text.parse_math"] = False  # an id may hold dollar signs
        matplotlib.rcParams["svg.fonttype"] = "none"
        matplotlib.rcParams["svg.hashsalt"] = "counterpoise"
        matplotlib.rcParams["pdf.fonttype"] = 42
        metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        _figure(as_runs(sources), quantities).savefig(path, dpi=dpi, metadata=metadata)
    if kind != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        _log.warning("The font lacks some characters of the ids. An SVG keeps them as text.")


def _figure(runs: list[Run], quantities: tuple[str, ...]) -> Figure:
    charts_inches = _CHART_HEIGHT_INCHES * len(quantities)
    columns = min(len(runs), _DECKS_PER_ROW)
    rows = math.ceil(len(runs) / columns)
    if len(runs) == 1:
        figure = Figure((_WIDTH_INCHES, max(3.2, charts_inches)), layout="constrained")
        grid = figure.add_gridspec(1, 2, width_ratios=(4, 5))
    else:
        heights = (rows * min(3.2, _WIDTH_INCHES / columns + 0.2) + 0.2, charts_inches + 0.3)
        figure = Figure((_WIDTH_INCHES, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(2, 1, height_ratios=heights)
    deck_part, chart_part = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    for number, run in enumerate(runs, start=1):
        _draw_deck(deck_part.add_subplot(rows, columns, number), run)
    _add_key(deck_part, columns=2 if len(runs) == 1 else 4)
    charts = chart_part.subplots(len(quantities), sharex=True, squeeze=False)[:, 0]
    for axes, quantity in zip(charts, quantities, strict=True):
        _draw_chart(axes, runs, quantity)
    charts[-1].set_xlabel("Step")
    if len(charts[0].get_legend_handles_labels()[0]) > 1:
        charts[0].legend(frameon=False)
    return figure


def _add_key(part: SubFigure, columns: int) -> None:
    handles = [
        Patch(color=_TARGET, label="Target"),
        Patch(color=_MOVABLE, label="Movable"),
        Patch(facecolor=(_WINDOW, 0.12), edgecolor=_WINDOW, ls="--", label="Window"),
        Line2D([], [], ls="", marker="+", mew=1.4, color=_CENTRE, label="Centre of mass"),
    ]
    part.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)


def _draw_deck(axes: Axes, run: Run) -> None:
    """The CubeSats where they start, and their paths until the first push or the last release."""
    replay, platform = run.replay, run.replay.scenario.platform
    last = replay.pushes[0].after if replay.pushes else len(replay.steps)
    if len(replay.releases) > _MOST_RELEASES_DRAWN:
        last = min(last, replay.releases[0].after)
    targets = {name for r in replay.releases if r.after <= last for name in r.berths}
    for window in platform.windows:
        box = ((window.x - 0.5, window.y - 0.5), window.w, window.h)
        axes.add_patch(Rectangle(*box, facecolor=(_WINDOW, 0.12), edgecolor=_WINDOW, ls="--"))
    for x, y in platform.blocked:
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, color="#586477"))
    paths = replay.paths(last)
    for sat in (sat for sat in replay.scenario.sats if sat.layer == 0):
        is_target = sat.id in targets
        colour = _TARGET_PATH if is_target else _MOVABLE_PATH
        body = ((sat.x - 0.44, sat.y - 0.44), sat.w - 0.12, sat.h - 0.12)
        axes.add_patch(Rectangle(*body, facecolor=_TARGET if is_target else _MOVABLE))
        xs = [x + (sat.w - 1) / 2 for x, _ in paths[sat.id]]
        ys = [y + (sat.h - 1) / 2 for _, y in paths[sat.id]]
        if len(xs) > 1:
            axes.plot(
                xs,
                ys,
                color=colour,
                lw=1.4 if is_target else 0.8,
                marker="o",
                ms=3.5,
                markevery=[-1],
            )
        size = min(6.5, min(52, 160 * sat.w / len(sat.id)) / platform.width)
        corner = (sat.x - 0.38, sat.y + sat.h - 0.62)
        axes.text(*corner, sat.id, size=size, va="top", color=_INK, clip_on=True)
    centre_x, centre_y = replay.start_centre
    axes.plot(centre_x - 0.5, centre_y - 0.5, marker="+", ms=7, mew=1.4, color=_CENTRE)
    axes.set(xlim=(-0.5, platform.width - 0.5), ylim=(-0.5, platform.height - 0.5), aspect=1)
    for axis, cells in ((axes.xaxis, platform.width), (axes.yaxis, platform.height)):
        axis.set_ticks(range(cells))
        axis.set_ticks([cell + 0.5 for cell in range(cells - 1)], minor=True)
    axes.tick_params(which="both", length=0, labelsize=6)
    axes.grid(which="minor", color="#e3e7ee", lw=0.5)
    axes.set_axisbelow(True)
    title = printable(run.name)
    title += f", steps 0 to {last}" if last < len(replay.steps) else ""
    axes.set_title(title + (" (record incomplete)" if run.gaps else ""), size=8)


def _draw_chart(axes: Axes, runs: list[Run], key: str) -> None:
    quantity = QUANTITIES[key]
    for index, run in enumerate(runs):
        colour = _RUN_COLOURS[index % len(_RUN_COLOURS)]
        for curve in curves(run, key):
            values = _with_gaps(curve.values)
            axes.plot(
                values,
                color=_INK if curve.predicted else colour,
                ls=":" if curve.predicted else _RUN_DASHES[index % len(_RUN_DASHES)],
                lw=1.1,
                drawstyle="steps-pre" if quantity.per_step else "default",
                label=printable(f" {run.name} {curve.label}"),  # a leading _ would hide it
            )
            if key == "yaw" and not curve.predicted:
                steps = [release.after for release in run.replay.releases]
                axes.plot(
                    steps, [values[step] for step in steps], "o", ms=3, mfc="white", mec=colour
                )
    axes.set_ylabel(f"{quantity.title}\n({quantity.unit})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(color="#e3e7ee", lw=0.5)
    axes.spines[["top", "right"]].set_visible(False)


def _with_gaps(values: Values) -> list[float]:
    return [math.nan if value is None else value for value in values]
