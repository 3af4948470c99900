"""Writes operations as ARMv6-M instructions."""

import struct
from itertools import accumulate

from ground.toolchain.thumb.operations import (
    ACCESSES,
    FIRST_SLOT,
    IN_PLACE,
    SHIFTS,
    WORD,
    Constant,
    Operand,
    Operation,
    Unsupported,
)

_COMMUTATIVE = ("add", "and", "xor", "or", "multiply")


def encode(operation: Operation) -> list[int] | None:
    """Its halfwords, or None if no instruction takes these operands. Jumps are added later."""
    kind, target, sources, detail, _ = operation
    if kind in ("label", "jump"):
        return []
    if kind in ("frame", "return"):
        return [detail]
    if kind == "move":
        assert target is not None
        return _move(target, sources[0])
    if any(isinstance(place, int) and place > 7 for place in (target, *sources)):
        return None
    code = _single(kind, target or 0, sources, detail)
    if code is None and kind in _COMMUTATIVE:
        code = _single(kind, target or 0, sources[::-1], detail)
    return None if code is None else [code]


def _move(target: int, source: Operand) -> list[int] | None:
    if isinstance(source, Constant):
        if target > 7:
            return None
        inverted = [*_build(target, source.value ^ WORD), 0x43C0 | target << 3 | target]
        return min(_build(target, source.value), inverted, key=len)
    if target >= FIRST_SLOT:
        return [0x9000 | source << 8 | target - FIRST_SLOT] if source <= 7 else None
    if source >= FIRST_SLOT:
        return [0x9800 | target << 8 | source - FIRST_SLOT] if target <= 7 else None
    return [0x4600 | (target & 8) << 4 | source << 3 | target & 7]


def _build(register: int, value: int) -> list[int]:
    """From a byte, by shifts and additions."""
    if value <= 255:
        return [0x2000 | register << 8 | value]
    if value & 255:
        return [*_build(register, value & ~255), 0x3000 | register << 8 | value & 255]
    zeros = (value & -value).bit_length() - 1
    return [*_build(register, value >> zeros), zeros << 6 | register << 3 | register]


def _single(kind: str, target: int, sources: tuple[Operand, ...], detail: int) -> int | None:
    if kind in ACCESSES:
        size, by_register, by_constant = ACCESSES[kind]
        match (*sources, target)[:3]:
            case int(base), int(offset), int(data):
                return by_register | offset << 6 | base << 3 | data
            case int(base), Constant(offset), int(data) if offset < 32 * size and not offset % size:
                return by_constant | offset // size << 6 | base << 3 | data
        return None
    subtracts = kind == "subtract"
    match kind, *sources:
        case ("address",):
            return 0xA800 | target << 8 | detail
        case "call", int(function):
            return 0x4780 | function << 3
        case "negate", int(value):
            return 0x4240 | value << 3 | target
        case "branch", int(left), int(right):
            return 0x4280 | right << 3 | left
        case "branch", int(left), Constant(right) if right <= 255:
            return 0x2800 | left << 8 | right
        case "add" | "subtract", int(left), int(right):
            return 0x1800 | subtracts << 9 | right << 6 | left << 3 | target
        case "add" | "subtract", int(left), Constant(right) if right <= 7:
            return 0x1C00 | subtracts << 9 | right << 6 | left << 3 | target
        case "add" | "subtract", int(left), Constant(right) if right <= 255 and left == target:
            return 0x3000 | subtracts << 11 | target << 8 | right
        case "multiply", int(left), Constant(right) if right.bit_count() == 1:
            return right.bit_length() - 1 << 6 | left << 3 | target
        case _, int(left), Constant(right) if kind in SHIFTS and (kind != "left") <= right < 32:
            return SHIFTS[kind] | right << 6 | left << 3 | target
        case _, int(left), int(right) if kind in IN_PLACE and left == target:
            return 0x4000 | IN_PLACE[kind] << 6 | right << 3 | target
    return None


def assemble(operations: list[Operation]) -> bytes:
    """Jumps start at their shortest, and grow until all reach."""
    bodies = [encode(each) for each in operations]
    labels = {each.label: at for at, each in enumerate(operations) if each.kind == "label"}
    jumps: list[list[int]] = [[] for _ in operations]
    while True:
        sizes = [len(body or ()) + len(jump) for body, jump in zip(bodies, jumps, strict=True)]
        starts = [0, *accumulate(sizes)]
        has_grown = False
        for at, each in enumerate(operations):
            if each.kind in ("jump", "branch"):
                before = len(jumps[at])
                distance = starts[labels[each.label]] - (starts[at + 1] - before)
                jumps[at] = _jump(each, distance, before)
                has_grown |= len(jumps[at]) > before
        if not has_grown:
            break
    if None in bodies:
        raise Unsupported
    halfwords = [
        code for body, jump in zip(bodies, jumps, strict=True) for code in (body or []) + jump
    ]
    return struct.pack(f"<{len(halfwords)}H", *halfwords)


def _jump(operation: Operation, distance: int, least_length: int) -> list[int]:
    """`distance` is in halfwords, from the start of what is returned."""
    offset = distance - 2
    if operation.kind == "branch":
        if least_length <= 1 and -128 <= offset < 128:
            return [0xD000 | operation.detail << 8 | offset & 255]
        far = _jump(Operation("jump"), distance - 1, least_length - 1)
        return [0xD000 | (operation.detail ^ 1) << 8 | len(far) - 1, *far]
    if least_length <= 1 and -1024 <= offset < 1024:
        return [0xE000 | offset & 0x7FF]
    # A call serves as a long jump, since the return address was saved on entry.
    return [0xF000 | offset >> 11 & 0x7FF, 0xF800 | offset & 0x7FF]
