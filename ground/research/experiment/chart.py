"""The paper's comparison as a figure: the targets alone against all CubeSats moving."""

from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ground.errors import CounterpoiseError
from ground.plans.planning import PlanSettings, plan_scenario
from ground.plans.verify import verify
from ground.research.experiment.study import PAPER_RATIOS, Json
from ground.scenario import Scenario
from ground.text import counted, printable

_CASE_1, _CASE_2 = "#d9541e", "#1c62c9"


def draw_comparison(study: Json, layouts: dict[str, Scenario], case_2: PlanSettings) -> Figure:
    """Omega and alpha on the layout of median gain, and every layout's gains beside the paper's."""
    ratios = study["cases"]["ratio_by_layout"]
    if not ratios:
        raise CounterpoiseError("nothing to draw: no layout has a plan in both cases")
    by_gain = sorted(ratios, key=lambda name: ratios[name]["peak_omega_rad_s"])
    name = by_gain[(len(by_gain) - 1) // 2]
    figure = Figure((7.2, 3.6), layout="constrained")
    axes = figure.subplot_mosaic([["omega", "gains"], ["alpha", "gains"]], width_ratios=(3, 2))
    for label, style, colour, settings in (
        ("Case 1: targets only", "s--", _CASE_1, replace(case_2, targets_only=True)),
        ("Case 2: all moving", "o-", _CASE_2, case_2),
    ):
        steps = verify(layouts[name], plan_scenario(layouts[name], settings).plan).steps
        for key, field in (("omega", "omega_rad_s"), ("alpha", "alpha_rad_s2")):
            values = [0.0, *(1000 * getattr(step, field) for step in steps)]
            axes[key].plot(values, style, color=colour, markersize=3, label=label)
            axes[key].xaxis.set_major_locator(MaxNLocator(integer=True))
    axes["omega"].set(title=f"Median layout: {printable(name)}", ylabel="Omega, mrad/s")
    axes["omega"].legend()
    axes["alpha"].set(xlabel="Step", ylabel="Alpha, mrad/s\u00b2")
    _draw_gains(axes["gains"], ratios)
    return figure


def _draw_gains(axes: Axes, ratios: dict[str, dict[str, float]]) -> None:
    places = range(len(PAPER_RATIOS))
    axes.plot(
        [place for place in places for _ in ratios],
        [each[key] for key in PAPER_RATIOS for each in ratios.values()],
        "o",
        color=_CASE_2,
        alpha=0.6,
        label=f"Here: {counted(len(ratios), 'layout')}",
    )
    axes.plot(places, list(PAPER_RATIOS.values()), "k_", markersize=24, label="The paper")
    axes.set_xticks(places, ["Peak omega", "Final omega", "Final alpha"])
    axes.set(title="Case 1 over Case 2", yscale="log", xlim=(-0.5, len(places) - 0.5))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}x"))
    axes.tick_params(axis="y", which="minor", labelleft=False)
    axes.legend(markerscale=0.6)
