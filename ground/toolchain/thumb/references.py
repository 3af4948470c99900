"""Finds the writes that may keep an object alive, even though nothing reads them.

A viper function that takes a pointer into a buffer often never reads the buffer's own local
again. The collector finds that local in the registers or the frame, so its write must stay.
"""

from ground.toolchain.thumb.operations import FIRST_SLOT, Constant, Operation

_LOCAL_REGISTERS = range(4, 8)
_NUMBER, _UNKNOWN = -1, -2  # origins, besides places


def possible_references(code: list[Operation]) -> set[int]:
    """Their positions. A number is none, nor is a copy of a place that never changes again."""
    origins = _origins(code)
    holding: set[int | None] = {_UNKNOWN}  # the places that may ever hold a reference
    for _ in code:
        found = {code[at].target for at, origin in origins.items() if origin in holding}
        if found <= holding:
            break
        holding |= found
    last_writes = {code[at].target: at for at in origins}
    earliest = _earliest_reachable(code)
    return {
        at
        for at, origin in origins.items()
        if origin in holding and last_writes.get(origin, len(code)) >= earliest[at]
    }


def _earliest_reachable(code: list[Operation]) -> list[int]:
    """For each position, one that the function never goes back beyond from there."""
    labels = {each.label: at for at, each in enumerate(code) if each.kind == "label"}
    earliest = list(range(len(code)))
    for at, each in enumerate(code):
        if each.kind in ("jump", "branch") and (start := labels[each.label]) < at:
            earliest[start : at + 1] = [earliest[start]] * (at + 1 - start)
    return earliest


def _origins(code: list[Operation]) -> dict[int, int]:
    """Where the value came from, for each write to a place that outlasts a call."""
    origins = {}
    in_scratch: dict[int, int] = {}  # by register
    for at, each in enumerate(code):
        if each.kind in ("label", "call"):
            in_scratch.clear()
        if each.target is None:
            continue
        origin = _UNKNOWN if each.kind == "load word" else _NUMBER
        if each.kind == "move" and not isinstance(source := each.sources[0], Constant):
            origin = source if _outlasts_a_call(source) else in_scratch.get(source, _UNKNOWN)
        if _outlasts_a_call(each.target):
            origins[at] = origin
            in_scratch = {reg: was for reg, was in in_scratch.items() if was != each.target}
        else:
            in_scratch[each.target] = origin
    return origins


def _outlasts_a_call(place: int) -> bool:
    return place in _LOCAL_REGISTERS or place >= FIRST_SLOT
