"""`stack`, then `plan`, on the cargo suite.

    python -m tests.benchmarks.cargo [--three-axes] [NN...]

In three axes the deck is 0.2 m out and the spacecraft recentres. Each loading is also planned with
the attitude weight at 0. Pointing errors are peaks before the tail. In three axes a second table
gives the aim error and the tip-off at 1 m/s, of whole missions.
"""

import sys

from ground.plans.loading import load_stack
from ground.plans.planning import PlanSettings, plan_scenario
from ground.plans.verify import verify
from ground.scenario.cargo import load_cargo
from tests.support import SCENARIOS

TUMBLING_DEG_S = 2


def print_departures(missions):
    print(
        "\n| List | Window | Aim error, mrad: worst | Median | Blind: worst | Median "
        f"| Tip-off, deg/s: worst | Median | Blind: worst | Median | Over {TUMBLING_DEG_S} deg/s |"
    )
    print("|---|---|" + "--:|" * 9)
    for name, window, ours, blind in missions:
        cells = [
            f"{getattr(replay.figures, f'{kind}_{figure}'):.{decimals}f}"
            for figure, decimals in (("aim_mrad", 1), ("tip_off_deg_s", 2))
            for replay in (ours, blind)
            for kind in ("peak", "median")
        ]
        tumbling = sum(release.tip_off_deg_s > TUMBLING_DEG_S for release in ours.releases)
        print(f"| {name} | {window} | {' | '.join(cells)} | {tumbling} of {len(ours.releases)} |")


def main():
    platform = {"deck_offset_m": 0.2, "recentre": True} if "--three-axes" in sys.argv else {}
    print("cargo     window  layers  mrad: ours  blind   gain  push  recoil: ours  blind  gain")
    missions = []
    for number in [word for word in sys.argv[1:] if word.isdigit()] or range(1, 14):
        path = SCENARIOS / "cargo" / f"cargo-{int(number):02}.json"
        ours = load_stack(load_cargo(path, **platform))
        loaded = ours.scenario
        blind = verify(loaded, plan_scenario(loaded, PlanSettings(attitude_weight=0)).plan)
        peak, blind_peak = (each.before_tail.peak_pointing_mrad for each in (ours, blind))
        recoil, blind_recoil = (each.figures.peak_recoil_n_m_s for each in (ours, blind))
        push = max((push.turn_angle_mrad for push in ours.pushes), default=0)
        window = "central" if loaded.platform.windows[0].y else "edge"
        print(
            f"{path.stem}  {window:7}{1 + len(loaded.stored_layers):7}{peak:12.2f}{blind_peak:7.1f}"
            f"{blind_peak / peak:7.1f}{push:6.1f}{recoil:14.2f}{blind_recoil:7.2f}"
            f"{blind_recoil / recoil:6.1f}",
            flush=True,
        )
        missions.append((path.stem, window, ours, blind))
    if platform:
        print_departures(missions)


if __name__ == "__main__":
    main()
