"""Load the deck and the stack for a known order of release, judging loadings by planning them."""

import os
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import count, islice, product

from ground.errors import BudgetExhaustedError, CounterpoiseError, ImpossibleError, InputError
from ground.plans.packing import Floor, Load, pack_layer
from ground.plans.planning import PlanSettings, plan_scenario
from ground.plans.ranges import check_flight_range
from ground.plans.verify import Replay, verify
from ground.scenario.model import MAX_LAYER, MAX_SIDE, Platform, Sat, Scenario
from ground.text import quoted

Recipe = Callable[[], Scenario]  # makes one loading

DEFAULT_FILL = 2 / 3

_MOST_TRIES = 12
_CUBESATS_PLANNED_IN_ALL = 1200  # fewer tries keep a large load quick
_STEADY_YAW_MRAD = 1.5  # good enough to look no further
_COST_OF_A_LAYER = 1.3  # a taller stack has to point this many times better
_MOST_EXTRA_LAYERS = 2
_LEAST_FILL_TRIED = 0.25
_SMALL_RECOIL_N_M_S = 0.1


def load_stack(
    scenario: Scenario,
    *,
    fill: float | None = None,
    tries: int | None = None,
    settings: PlanSettings | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replay:
    """Plan up to `tries` loadings, and return the best one's replay, with its `scenario`.

    `fill` is the largest share of the deck that a layer may cover. Without it that is two thirds,
    and loadings with more layers are tried too. `progress` is told how many of how many are done.
    """
    if tries is None:
        tries = max(2, min(_MOST_TRIES, _CUBESATS_PLANNED_IN_ALL // max(len(scenario.sats), 1)))
    if tries < 1 or not (fill is None or 0 < fill <= 1):
        raise InputError("tries must be at least 1, and fill more than 0 and at most 1")
    check_flight_range(scenario, _lowest_layers(scenario, fill or DEFAULT_FILL))
    best: Replay | None = None
    failures: list[CounterpoiseError] = []
    report = progress or (lambda done, most: None)
    report(0, tries)
    recipes, is_planar = (
        islice(_candidates(scenario, fill), tries),
        not scenario.platform.three_axes,
    )
    with closing(_replays(recipes, settings, may_stop=is_planar)) as replays:
        for done, replay in enumerate(replays, start=1):
            report(done, tries)
            if isinstance(replay, CounterpoiseError):
                failures.append(replay)
                continue
            best = min(best or replay, replay, key=_badness)
            if is_planar and best.before_tail.peak_yaw_mrad <= _STEADY_YAW_MRAD:
                break
    if best is None:
        raise failures[0]
    return best


def propose_loading(
    scenario: Scenario, fill: float = DEFAULT_FILL, *, lean: float = 0.0, seed: int = 0
) -> Scenario:
    """Give every CubeSat a layer and a place, without planning. Those never released go in last.

    What a layer does not cover is room for the rest of the one before it to stand aside, and go on
    as counterweights. The stored layers' centres of mass are aimed the share `lean` of the way from
    the middle of the deck to the windows.
    """
    platform = scenario.platform
    floor, pending = Floor(platform), _in_release_order(scenario)
    loaded: dict[str, Sat] = {}
    for layer in range(MAX_LAYER + 1):
        if not pending:
            break
        # The deck's own layer is never pushed, so it loses nothing by being over the windows.
        aim = _aim(platform, lean if layer else float(platform.three_axes))
        for taken in range(_even_count(pending, fill * platform.usable_cells), 0, -1):
            loads = [load for group in pending[:taken] for load in group]
            if cells := pack_layer(floor, loads, aim, seed):
                break
        else:
            names = ", ".join(quoted(sat.id) for sat, _ in pending[0])
            raise ImpossibleError(f"no place on an empty deck lets {names} reach a window")
        for (sat, _), (x, y) in zip(loads, cells, strict=True):
            loaded[sat.id] = sat.replace(x=x, y=y, layer=layer, stuck=False)
        del pending[:taken]
    if pending:
        raise InputError(f"the load needs more than {MAX_LAYER} stored layers; raise the fill")
    return scenario.replace(sats=[loaded[name] for name in scenario.ids], order="given")


def _replays(
    recipes: Iterable[Recipe], settings: PlanSettings | None, may_stop: bool
) -> Generator[Replay | CounterpoiseError, None, None]:
    """Plan on every core, but answer in turn, so that the choice is the same on any computer.

    Threads are enough, because each plan is made in a process of its own. If the caller `may_stop`
    early, no loading is queued behind the running ones, since it would have to be waited for.
    """
    cores = _usable_cores()
    pool = ThreadPoolExecutor(cores)
    started: deque[Future[Replay | CounterpoiseError]] = deque()
    try:
        for recipe in recipes:
            started.append(pool.submit(_replay, recipe, settings))
            if may_stop and len(started) == cores:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    is_known = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if is_known else os.cpu_count() or 1


def _replay(recipe: Recipe, settings: PlanSettings | None) -> Replay | CounterpoiseError:
    """A loading with more layers may be out of range, or have no plan, when others are fine."""
    try:
        loaded = recipe()
        check_flight_range(loaded, {sat.id: sat.layer for sat in loaded.sats})
        return verify(loaded, plan_scenario(loaded, settings).plan)
    except (InputError, ImpossibleError, BudgetExhaustedError) as error:
        return error


def _lowest_layers(scenario: Scenario, fill: float) -> dict[str, int]:
    """For each CubeSat, the layer below which no loading with this fill can put it."""
    groups = _in_release_order(scenario)
    counts = _layer_counts(groups, fill * scenario.platform.usable_cells)
    layers = (layer for layer, taken in enumerate(counts) for _ in range(taken))
    return {sat.id: layer for group, layer in zip(groups, layers, strict=True) for sat, _ in group}


def _candidates(scenario: Scenario, fill: float | None) -> Iterator[Recipe]:
    """Loadings without end, the likeliest first."""
    platform, groups = scenario.platform, _in_release_order(scenario)
    fills = [fill or DEFAULT_FILL]
    fewest = len(_layer_counts(groups, fills[0] * platform.usable_cells))
    if fill is None:
        for layers in range(fewest + 1, fewest + 1 + _MOST_EXTRA_LAYERS):
            share = (_least_room(groups, layers) + 0.5) / platform.usable_cells
            if _LEAST_FILL_TRIED <= share < fills[-1]:
                fills.append(share)
    is_off_centre = platform.three_axes and abs(_aim(platform, 1) - _aim(platform, 0)) > 0.25
    leans = (0.5, 0.2, 1.0) if is_off_centre else (0.0,)
    for seed in count():
        for share, lean in product(fills, leans):
            yield partial(propose_loading, scenario, share, lean=lean, seed=seed)


def _badness(replay: Replay) -> float:
    badness = replay.before_tail.peak_pointing_mrad
    if replay.scenario.platform.three_axes:
        badness *= max(replay.figures.peak_recoil_n_m_s, _SMALL_RECOIL_N_M_S)
    return badness * _COST_OF_A_LAYER ** len(replay.scenario.stored_layers)


def _aim(platform: Platform, lean: float) -> complex:
    middle = complex(platform.width, platform.height) / 2
    cells = [complex(x + 0.5, y + 0.5) for each in platform.windows for x, y in each.cells()]
    return middle + lean * (sum(cells) / len(cells) - middle)


def _in_release_order(scenario: Scenario) -> list[list[Load]]:
    sats = {sat.id: sat for sat in scenario.sats}
    groups: list[list[Load]] = [
        [(sats.pop(target.id), target) for target in group] for group in scenario.releases
    ]
    return groups + [[(sat, None)] for sat in sats.values()]


def _layer_counts(groups: Sequence[list[Load]], room_cells: float) -> list[int]:
    """How many groups go in each layer; at least one, since a group is never split."""
    counts: list[int] = []
    left = 0.0
    for group in groups:
        cells = sum(sat.w * sat.h for sat, _ in group)
        if cells > left:
            counts.append(0)
            left = room_cells
        counts[-1] += 1
        left -= cells
    return counts


def _least_room(groups: Sequence[list[Load]], layers: int) -> int:
    """The fewest cells a layer with which the groups fit in so many layers."""
    rooms = range(MAX_SIDE**2)
    return bisect_left(rooms, True, key=lambda room: len(_layer_counts(groups, room)) <= layers)


def _even_count(groups: Sequence[list[Load]], room_cells: float) -> int:
    """How many groups go in the next layer, if the fewest layers are to be equally full."""
    layers = len(_layer_counts(groups, room_cells))
    return _layer_counts(groups, _least_room(groups, layers))[0]
