"""The header of an AX.25 UI frame. A call sign is its 7 bytes, all 0 for a link without AX.25."""

import sys

from fsw.link.fields import copy

if sys.implementation.name != "micropython":
    from fsw.compat import const

CALL_BYTES = 7
HEADER_BYTES = 16

_TO_CQ = b"\x86\xa2\x40\x40\x40\x40\xe0"
_FIRST_CHARACTER = const(0x60)  # "0", shifted. In a bare command, byte 7 is an APID below this.


def strip_header(frame: bytearray, length: int, called: bytearray) -> int:
    """Leave the frame's payload at its start, and its destination in `called`; the new length."""
    at = 0
    while at < length and not frame[at] & 1:  # the last address ends with this bit set
        at += 1
    is_ui = (
        13 <= at < length - 2
        and at % CALL_BYTES == 6
        and min(frame[0], frame[CALL_BYTES]) >= _FIRST_CHARACTER
        and frame[at + 1] & 0xEF == 0x03
        and frame[at + 2] == 0xF0
    )
    for byte in range(CALL_BYTES):
        called[byte] = frame[byte] if is_ui else 0
    called[6] &= 0x1E  # the SSID
    return copy(frame, 0, frame, at + 3, length - at - 3) if is_ui else length


def put_header(frame: bytearray, call_sign: bytearray) -> int:
    """Begin a frame from this call sign to CQ; the header's length, 0 without a call sign."""
    if not call_sign[0]:
        return 0
    copy(frame, copy(frame, 0, _TO_CQ, 0, CALL_BYTES), call_sign, 0, CALL_BYTES)
    frame[13] |= 0x61
    frame[14] = 0x03
    frame[15] = 0xF0
    return HEADER_BYTES
