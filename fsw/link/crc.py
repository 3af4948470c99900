"""CRC-16/CCITT-FALSE, as in PUS packets, the journal and the plan's checksum."""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import micropython, ptr8

CRC_START = 0xFFFF


@micropython.viper
def crc16(buffer: object, start: int, end: int, crc: int) -> int:
    """Continue `crc` over `buffer[start:end]`. Data followed by its own CRC gives 0."""
    data = ptr8(buffer)
    for at in range(start, end):
        top = (crc >> 8) ^ data[at]
        top ^= top >> 4
        crc = ((crc << 8) ^ (top << 12) ^ (top << 5) ^ top) & 0xFFFF
    return crc


def append_crc(buffer: bytearray, end: int) -> int:
    """Follow `buffer[:end]` with its CRC; the new end."""
    crc = crc16(buffer, 0, end, CRC_START)
    buffer[end] = crc >> 8
    buffer[end + 1] = crc & 255
    return end + 2
