"""A figure for papers: each run's paths on the deck, and the attitude of all of them."""

import logging
import math
import textwrap
from itertools import accumulate
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from ground.plans.export import write_chart
from ground.plans.verify import ReleaseRecord, StepRecord
from ground.report.run import Run, Sources, as_runs
from ground.report.series import QUANTITIES, curves
from ground.text import printable

_log = logging.getLogger(__name__)

_WIDTH_INCHES = 7.2  # two columns of a journal
_CHART_HEIGHT_INCHES = 1.45
_DECKS_PER_ROW = 3
_TITLE_CHARACTERS = 78  # that fit across the figure, with room between the panels
_MOST_RELEASES_DRAWN = 8
_LOG_SCALE_RATIO = 8
_RUN_COLOURS = ("#1c62c9", "#d9541e", "#8a4fc7", "#0f8a7a")
_RUN_DASHES = ("-", "--", "-.", (0, (4, 1, 1, 1, 1, 1)))  # to tell runs apart in grey print
_TARGET, _MOVABLE, _WINDOW, _INK = "#f8b55e", "#cfd8e6", "#17966b", "#17202e"
_STUCK, _CENTRE = "#f1a3a3", "#c2255c"
_PATH_COLOURS = (
    *("#c2410c", "#1d4ed8", "#7e22ce", "#047857", "#be185d", "#0891b2"),
    *("#854d0e", "#4d7c0f", "#475569", "#ca8a04", "#6366f1", "#e11d48"),
)
_LANES = 5  # paths through one cell are set a little apart
_BASIS_DASHES = {"estimated": "--", "predicted": ":"}


def write_figure(sources: Sources, path: Path, quantities: tuple[str, ...], dpi: int) -> None:
    """Write SVG, PNG or PDF, by the extension. The same input gives the same bytes."""
    runs = as_runs(sources)
    three_axes = any(run.replay.scenario.platform.three_axes for run in runs)
    charted = quantities or ("pointing" if three_axes else "yaw",)
    if not write_chart(lambda: _figure(runs, charted), path, dpi):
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
        axes = deck_part.add_subplot(rows, columns, number)
        _draw_deck(axes, run, _TITLE_CHARACTERS // max(columns, 2))
    _add_key(deck_part, 2 if len(runs) == 1 else 5, any(run.stuck for run in runs))
    charts = chart_part.subplots(len(quantities), sharex=True, squeeze=False)[:, 0]
    for axes, quantity in zip(charts, quantities, strict=True):
        _draw_chart(axes, runs, quantity)
    charts[-1].set_xlabel("Step")
    charts[0].legend(frameon=False, fontsize=7)
    return figure


def _add_key(part: SubFigure, columns: int, has_stuck: bool) -> None:
    handles = [
        Patch(color=_TARGET, label="Target"),
        Patch(color=_MOVABLE, label="Movable"),
        *([Patch(color=_STUCK, label="Stuck")] if has_stuck else []),
        Patch(facecolor=(_WINDOW, 0.12), edgecolor=_WINDOW, ls="--", label="Window"),
        Line2D([], [], ls="", marker="+", mew=1.4, color=_CENTRE, label="Centre of mass"),
    ]
    part.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)


def _draw_deck(axes: Axes, run: Run, title_width: int) -> None:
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
    on_deck = [sat for sat in replay.scenario.sats if sat.layer == 0]
    on_deck.sort(key=lambda sat: sat.id not in targets)
    for number, sat in enumerate(on_deck):
        is_target, has_moved = sat.id in targets, len(paths[sat.id]) > 1
        colour = _PATH_COLOURS[number % len(_PATH_COLOURS)]
        fill = _STUCK if sat.id in run.stuck else _TARGET if is_target else _MOVABLE
        lane = 0.07 * ((number + _LANES // 2) % _LANES - _LANES // 2)
        body = ((sat.x - 0.44, sat.y - 0.44), sat.w - 0.12, sat.h - 0.12)
        axes.add_patch(
            Rectangle(*body, facecolor=fill, edgecolor=colour if has_moved else fill, lw=0.7)
        )
        xs = [x + (sat.w - 1) / 2 + lane for x, _ in paths[sat.id]]
        ys = [y + (sat.h - 1) / 2 + lane for _, y in paths[sat.id]]
        if has_moved:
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
    title += " (record incomplete)" if run.gaps else ""
    axes.set_title(textwrap.fill(title, title_width), size=8)


def _draw_chart(axes: Axes, runs: list[Run], key: str) -> None:
    quantity = QUANTITIES[key]
    for index, run in enumerate(runs):
        colour = _RUN_COLOURS[index % len(_RUN_COLOURS)]
        actions, style = run.replay.actions, _RUN_DASHES[index % len(_RUN_DASHES)]
        steps = list(accumulate((isinstance(each, StepRecord) for each in actions), initial=0))
        releases = [n for n, each in enumerate(actions, start=1) if isinstance(each, ReleaseRecord)]
        for rank, curve in enumerate(curves(run, key)):
            points = [
                [(step, value or 0.0)] for step, value in zip(steps, curve.values, strict=True)
            ]
            if quantity.kind == "attitude" and run.replay.scenario.platform.recentre:
                for done in releases:
                    points[done].append((steps[done], 0.0))
            axes.plot(
                *zip(*(point for each in points for point in each), strict=True),
                color=_INK if rank else colour,
                ls=_BASIS_DASHES[curve.basis] if rank else style,
                lw=1.1,
                drawstyle="steps-pre" if quantity.kind in ("turn", "held") else "default",
                label=printable(f" {run.name}, {curve.basis}"),  # a leading _ would hide it
            )
            if quantity.kind == "attitude" and not rank and releases:
                marks = zip(*(points[done][0] for done in releases), strict=True)
                axes.plot(*marks, "o", ms=3, mfc="white", mec=colour)
    peaks = [max(map(abs, quantity.read(run.best_known))) for run in runs]
    if key == "pointing" and 0 < _LOG_SCALE_RATIO * min(peaks) < max(peaks):
        axes.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(min(peaks))), linscale=0.5)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(bottom=0)
    axes.set_ylabel(f"{quantity.title}\n({quantity.unit})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(color="#e3e7ee", lw=0.5)
    axes.spines[["top", "right"]].set_visible(False)
