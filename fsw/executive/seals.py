"""Checksums over the mission's state in memory. Any one flipped bit changes a sum."""

from fsw.executive.action import Action
from fsw.executive.attitude import Attitude
from fsw.model.plan import Plan
from fsw.model.request import Request


def of_deck(request: Request, action: Action) -> int:
    """The deck, the request and the action under way."""
    deck = request.deck
    total = sum(deck.blocked) + sum(deck.windows) + sum(deck.cell) + sum(deck.w) + sum(deck.h)
    total += sum(deck.layer) + sum(deck.state) + sum(deck.mass_g)
    total += sum(request.release_of) + sum(request.berth) + sum(action.doubted)
    if action.kind:
        total += sum(action.cubesat) + sum(action.move) + action.count
    total ^= deck.count ^ deck.width ^ deck.height ^ deck.window_count ^ request.free_order
    total ^= deck.platform_mass_g ^ deck.platform_inertia_gc2 ^ deck.three_axes ^ deck.recentre
    total ^= deck.offset_mc ^ deck.roll_inertia_gc2 ^ deck.pitch_inertia_gc2
    return total ^ action.kind ^ action.layers_pushed


def of_attitude(attitude: Attitude) -> int:
    """What the estimate is made of."""
    parity = int(attitude.lost)
    for axis in attitude.axes:
        parity ^= axis.biased_urad ^ axis.variance ^ axis.exposure_ms
        parity ^= axis.rest_urad ^ axis.rest_ms
    return parity


def of_plan(plan: Plan) -> int:
    total = sum(plan.cells) + sum(plan.cubesat) + sum(plan.enters) + sum(plan.leaves)
    total += sum(plan.event_kind) + sum(plan.event_number) + sum(plan.event_after)
    return total + plan.steps + plan.slots + plan.events


def is_seated(plan: Plan) -> bool:
    """Whether the plan starts from the deck as it is, which the checker takes on trust."""
    deck = plan.deck
    for slot in range(plan.slots):
        cubesat = plan.cubesat[slot]
        if (
            cubesat >= deck.count
            or plan.cells[slot] != deck.cell[cubesat]
            or plan.w[slot] != deck.w[cubesat]
            or plan.h[slot] != deck.h[cubesat]
        ):
            return False
    return True
