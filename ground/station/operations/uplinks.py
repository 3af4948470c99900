"""Decks, requests and plans as the runs of commands that carry them."""

from collections.abc import Iterator, Sequence

from ground.link import rows
from ground.link.deck import DeckState
from ground.link.packets import Value
from ground.plans.verify import Action, PushRecord, StepRecord
from ground.scenario import Scenario, to_flight

Command = tuple[str, dict[str, Value]]

_DECK_FIELDS = ("width", "height", "platform_mass_g", "platform_inertia_gc2", "yaw_urad")
_CUBESAT_FIELDS = ("x", "y", "w", "h", "mass_g", "layer")


def deck_commands(scenario: Scenario, manifest: int = 0) -> Iterator[Command]:
    form = to_flight(scenario)
    yield "LOAD_DECK", {field: form[field] for field in _DECK_FIELDS}
    if manifest:
        yield "NAME_DECK", {"manifest_high": manifest >> 30, "manifest_low": manifest % 2**30}
    if "three_axes" in form:
        yield "ADD_AXES", {field: int(value) for field, value in form["three_axes"].items()}
    for window in form["windows"]:
        yield "ADD_WINDOW", dict(zip("xywh", window, strict=True))
    for x, y in form["blocked"]:
        yield "ADD_BLOCKED", {"x": x, "y": y}
    for index, sat in enumerate(form["sats"]):
        yield "ADD_CUBESAT", {"cubesat": index, **dict(zip(_CUBESAT_FIELDS, sat, strict=True))}
    for index in form.get("stuck", ()):
        yield "MARK_STUCK", {"cubesat": index}
    counts = {"windows": form["windows"], "blocked": form["blocked"], "cubesats": form["sats"]}
    yield "COMMIT_DECK", {field: len(sent) for field, sent in counts.items()}


def request_commands(scenario: Scenario, ids: list[str]) -> Iterator[Command]:
    """The scenario's releases. `ids` gives each CubeSat its index on board."""
    index_of = {name: index for index, name in enumerate(ids)}
    yield "LOAD_REQUEST", {"free_order": int(scenario.order == "free")}
    for number, group in enumerate(scenario.releases):
        for target in group:
            x, y = target.to or (-1, -1)
            cubesat = index_of[target.id]
            yield "ADD_TARGET", {"cubesat": cubesat, "release": number, "berth_x": x, "berth_y": y}
    yield "COMMIT_REQUEST", {"targets": sum(map(len, scenario.releases))}


def plan_commands(actions: Sequence[Action], deck: DeckState, commit: str) -> Iterator[Command]:
    """A leg of verified actions that starts from this deck."""
    index_of = {name: index for index, name in enumerate(deck.ids)}
    steps: list[bytes] = []
    events = []
    for action in actions:
        if isinstance(action, StepRecord):
            steps.append(rows.pack_moves({index_of[n]: way for n, way in action.moves.items()}))
        elif isinstance(action, PushRecord):
            events.append(rows.PlanEvent(True, action.layer, len(steps)))
        else:
            number = deck.rows[index_of[next(iter(action.berths))]].release
            events.append(rows.PlanEvent(False, number or 0, len(steps)))
    packed = rows.pack_events(events)
    yield "LOAD_PLAN", {"events": packed}
    for number, moves in enumerate(steps, start=1):
        yield "ADD_STEP", {"step": number, "moves": moves}
    yield commit, {"checksum": rows.plan_checksum(packed, deck.rows, steps)}
