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


def flip_back(buffer: bytearray, end: int) -> bool:
    """Whether `buffer[:end]` ends with its CRC, once at most one bit has been flipped back.

    Below 4 KiB each single wrong bit leaves a remainder of its own, and no two bits leave one of
    those. Worse damage can, so check the result in another way too.
    """
    remainder = crc16(buffer, 0, end, CRC_START)
    of_bit = 0x1021
    for bit in range(8 * end if remainder else 0):
        if of_bit == remainder:
            buffer[end - 1 - (bit >> 3)] ^= 1 << (bit & 7)
            return True
        of_bit = of_bit << 1 ^ (0x11021 if of_bit >> 15 else 0)
    return not remainder
