"""Reads the ARMv6-M instructions that MicroPython's viper compiler writes."""

import struct

from ground.toolchain.thumb.operations import (
    ACCESSES,
    FIRST_SLOT,
    IN_PLACE,
    SHIFTS,
    SLOTS,
    SPARE,
    Constant,
    Operand,
    Operation,
    Unsupported,
)

_NOP = 0xBF00
_SKIP_A_WORD = 0xE001
_LONG_JUMP = (0x4900, 0x448F)  # add the next word to the program counter
# These push and pop the return address and r1 to r7, or for a small frame all but r2 and r3.
_ENTRIES, _RETURNS = (0xB5FE, 0xB5F2), (0xBDFE, 0xBDF2)
_ALWAYS = 14
_LONGEST_BORROWING = 10  # halfwords


def decode(code: bytes) -> list[Operation]:
    """Each instruction comes after a label, which is its position in halfwords."""
    halfwords = [*struct.unpack(f"<{len(code) // 2}H", code), 0, 0, 0]
    operations = []
    at = 0
    while at < len(code) // 2:
        operations.append(Operation("label", label=at))
        read, length = _decode_one(halfwords, at)
        operations += read
        at += length
    labels = {each.label for each in operations if each.kind == "label"}
    if any(each.label not in labels for each in operations if each.kind in ("jump", "branch")):
        raise Unsupported
    return _with_slots_of_calls(operations)


def _signed(field: int, bits: int) -> int:
    return (field & (1 << bits) - 1) - (field & 1 << bits - 1) * 2


def _decode_one(halfwords: list[int], at: int) -> tuple[list[Operation], int]:
    first, second, third, fourth = halfwords[at : at + 4]
    low, middle, high = first & 7, first >> 3 & 7, first >> 8 & 7
    if first == _NOP:
        return [], 1
    if first & 0xF800 == 0xE000:
        return [Operation("jump", label=at + 2 + _signed(first, 11))], 1
    if (first, second) == _LONG_JUMP and at % 2 == 0:
        return [Operation("jump", label=at + 3 + _signed(third | fourth << 16, 32) // 2)], 4
    if first & 0xF8FF == 0x4800 and second == _SKIP_A_WORD and at % 2 == 0:
        return [Operation("move", high, (Constant(third | fourth << 16),))], 4
    if second & 0xF000 == 0xD000 and (condition := second >> 8 & 15) < _ALWAYS:
        label = at + 3 + _signed(second, 8)
        if first & 0xF800 == 0x2800:
            return [Operation("branch", None, (high, Constant(first & 255)), condition, label)], 2
        if first & 0xFFC0 == 0x4280:
            return [Operation("branch", None, (low, middle), condition, label)], 2
    if first & 0xFF00 == 0xB400 and (first & 255).bit_count() == 1:
        return _decode_borrowing(halfwords, at)
    return [_decode_plain(first)], 1


def _decode_borrowing(halfwords: list[int], at: int) -> tuple[list[Operation], int]:
    """A register that is pushed, used to work out a far address, and popped again."""
    borrowed, pop = (halfwords[at] & 255).bit_length() - 1, halfwords[at] | 0x0800
    operations = [Operation("move", SPARE, (borrowed,))]
    end = at + 1
    while halfwords[end] != pop:
        if end - at > _LONGEST_BORROWING or end + 4 > len(halfwords):
            raise Unsupported
        read, length = _decode_one(halfwords, end)
        for each in read:
            # The push has moved the frame, so nothing in between may use a slot.
            places = (place for place in (each.target, *each.sources) if isinstance(place, int))
            if each.kind not in ("move", "left", "add", *ACCESSES) or max(places) >= SPARE:
                raise Unsupported
        operations += read
        end += length
    return [*operations, Operation("move", borrowed, (SPARE,))], end + 1 - at


def _decode_plain(code: int) -> Operation:
    low, middle, upper, high = code & 7, code >> 3 & 7, code >> 6 & 7, code >> 8 & 7
    five_bits, byte, group = code >> 6 & 31, code & 255, code & 0xF800
    for kind, opcode in SHIFTS.items():
        if group == opcode and (five_bits or kind == "left"):  # 0 would stand for 32
            return Operation(kind, low, (middle, Constant(five_bits)))
    if group == 0x1800:
        last: Operand = Constant(upper) if code & 0x400 else upper
        return Operation("subtract" if code & 0x200 else "add", low, (middle, last))
    if group == 0x2000:
        return Operation("move", high, (Constant(byte),))
    if group in (0x3000, 0x3800):
        return Operation("add" if group == 0x3000 else "subtract", high, (high, Constant(byte)))
    for kind, number in IN_PLACE.items():
        if code & 0xFFC0 == 0x4000 | number << 6:
            return Operation(kind, low, (low, middle))
    if code & 0xFFC0 in (0x4240, 0x4600):
        return Operation("move" if code & 0x400 else "negate", low, (middle,))
    for kind, (size, by_register, by_constant) in ACCESSES.items():
        if code & 0xFE00 == by_register or group == by_constant:
            offset: Operand = Constant(size * five_bits) if group == by_constant else upper
            if kind.startswith("load"):
                return Operation(kind, low, (middle, offset))
            return Operation(kind, None, (middle, offset, low))
    if group == 0x9000:
        return Operation("move", FIRST_SLOT + byte, (high,))
    if group == 0x9800:
        return Operation("move", high, (FIRST_SLOT + byte,))
    if group == 0xA800:
        return Operation("address", high, detail=byte)
    if code & 0xFFC7 == 0x4780:
        return Operation("call", None, (middle,), SLOTS)
    if code in _ENTRIES or code & 0xFF00 == 0xB000:
        return Operation("frame", detail=code)
    if code in _RETURNS:
        return Operation("return", None, (0,), code)
    raise Unsupported


def _with_slots_of_calls(operations: list[Operation]) -> list[Operation]:
    """The compiler takes the address of slots only to pass it to the very next call."""
    lent = SLOTS
    for at, each in enumerate(operations):
        if each.kind == "address":
            lent = min(lent, each.detail)
        elif each.kind == "call":
            operations[at], lent = each._replace(detail=lent), SLOTS
        elif each.kind in ("jump", "branch", "return") and lent < SLOTS:
            raise Unsupported
    return operations
