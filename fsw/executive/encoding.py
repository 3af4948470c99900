"""Decks and plans as the byte strings that packets carry.

Each `pack_` function writes at `buffer[at]` and answers the offset of the end.
"""

from struct import pack_into

from fsw.dictionary import codes
from fsw.link.fields import halfword
from fsw.model import status
from fsw.model.deck import Deck
from fsw.model.plan import EAST, SOUTH, STAY, Plan
from fsw.model.request import Request

MANIFEST_ROW = b">IIBiIIB"


def pack_layout(deck: Deck, buffer: bytearray, at: int) -> int:
    for y in range(16):
        pack_into(">H", buffer, at + 2 * y, deck.blocked[y])
    for byte in range(4 * deck.window_count):
        buffer[at + 32 + byte] = deck.windows[byte]
    return at + 32 + 4 * deck.window_count


def pack_manifest(deck: Deck, high: int, low: int, buffer: bytearray, at: int) -> int:
    pack_into(
        MANIFEST_ROW,
        buffer,
        at,
        high,
        low,
        deck.three_axes,
        deck.offset_mc,
        deck.roll_inertia_gc2,
        deck.pitch_inertia_gc2,
        deck.recentre,
    )
    return at + 22


def last_part(deck: Deck) -> int:
    return (deck.count + codes.CUBESATS_PER_PART - 1) // codes.CUBESATS_PER_PART


def pack_cubesats(request: Request, part: int, buffer: bytearray, at: int) -> int:
    deck = request.deck
    end = part * codes.CUBESATS_PER_PART
    for cubesat in range(end - codes.CUBESATS_PER_PART, min(end, deck.count)):
        pack_into(
            codes.CUBESAT_ROW,
            buffer,
            at,
            deck.cell[cubesat],
            deck.w[cubesat],
            deck.h[cubesat],
            deck.layer[cubesat],
            deck.state[cubesat],
            deck.mass_g[cubesat],
            request.release_of[cubesat],
            request.berth[cubesat],
        )
        at += 11
    return at


def pack_events(plan: Plan, buffer: bytearray, at: int) -> int:
    for event in range(plan.events):
        kind = plan.event_kind[event]
        pack_into(
            codes.EVENT_ROW, buffer, at, kind, plan.event_number[event], plan.event_after[event]
        )
        at += 4
    return at


def pack_moves(plan: Plan, step: int, buffer: bytearray, at: int) -> int:
    cells = plan.cells
    row = step * plan.stride
    for slot in range(plan.slots):
        if cells[row + slot] != cells[row + plan.stride + slot]:
            pack_into(">H", buffer, at, plan.move(step, slot) << 12 | plan.cubesat[slot])
            at += 2
    return at


def unpack_moves(plan: Plan, step: int, buffer: bytearray, at: int, end: int) -> int:
    """Set a step of a seated plan. Answers a cause, or 0."""
    for slot in range(plan.slots):
        move = STAY
        if at + 2 <= end and halfword(buffer, at) & 0xFFF == plan.cubesat[slot]:
            move = buffer[at] >> 4
            if not EAST <= move <= SOUTH:
                return codes.OUT_OF_RANGE
            at += 2
        plan.set_move(step, slot, move)
    return 0 if at == end else status.NOT_ON_DECK
