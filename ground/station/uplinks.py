"""Decks, requests and plans as the runs of commands that carry them."""

from collections.abc import Iterator

from fsw.model.capacity import MAX_EVENTS, MAX_STEPS
from ground.errors import InputError
from ground.link import rows
from ground.link.deck import DeckState
from ground.link.packets import Value
from ground.plans.file import PlanFile
from ground.plans.verify import verify
from ground.plans.verify.record import PushRecord
from ground.scenario import Scenario, to_flight

Command = tuple[str, dict[str, Value]]

_DECK_FIELDS = ("width", "height", "platform_mass_g", "platform_inertia_gc2", "yaw_urad")
_CUBESAT_FIELDS = ("x", "y", "w", "h", "mass_g", "layer")


def deck_commands(scenario: Scenario) -> Iterator[Command]:
    form = to_flight(scenario)
    yield "LOAD_DECK", {field: form[field] for field in _DECK_FIELDS}
    for window in form["windows"]:
        yield "ADD_WINDOW", dict(zip("xywh", window, strict=True))
    for x, y in form["blocked"]:
        yield "ADD_BLOCKED", {"x": x, "y": y}
    for index, sat in enumerate(form["sats"]):
        yield "ADD_CUBESAT", {"cubesat": index, **dict(zip(_CUBESAT_FIELDS, sat, strict=True))}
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


def plan_commands(plan: PlanFile, deck: DeckState) -> Iterator[Command]:
    """A plan for the next leg, which is first verified against the deck as it is now."""
    replay = verify(deck.scenario, plan, partial=True)
    if len(plan.steps) > MAX_STEPS or len(replay.events) > MAX_EVENTS:
        raise InputError(
            f"a plan for the uplink holds at most {MAX_STEPS} steps and {MAX_EVENTS} releases and "
            "pushes: plan fewer releases at a time"
        )
    events = rows.pack_events(
        rows.PlanEvent(True, event.layer, event.after)
        if isinstance(event, PushRecord)
        else rows.PlanEvent(False, deck.release_numbers[event.index], event.after)
        for event in replay.events
    )
    index_of = {name: index for index, name in enumerate(deck.ids)}
    steps = [
        rows.pack_moves({index_of[name]: way for name, way in step.items()}) for step in plan.steps
    ]
    yield "LOAD_PLAN", {"events": events}
    for number, moves in enumerate(steps, start=1):
        yield "ADD_STEP", {"step": number, "moves": moves}
    yield "COMMIT_PLAN", {"checksum": rows.plan_checksum(events, deck.rows, steps)}
