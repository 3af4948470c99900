"""Finds the viper functions in an .mpy file, laid out as MicroPython's py/persistentcode.c says."""

import io
from collections.abc import Callable

from ground.toolchain.thumb.operations import Unsupported

_ARMV6M_HEADER = b"M\x06\x13"  # version 6.3
_BYTECODE, _VIPER = 0, 2
_HAS_CHILDREN = 4
_RELOCATED_OR_WITH_DATA = 0x70
_FIRST_SIZED_OBJECT, _STRING, _BYTES, _TUPLE = 5, 5, 6, 10


def replace_kernels(module: bytes, replace: Callable[[bytes], bytes]) -> bytes:
    if not module.startswith(_ARMV6M_HEADER):
        return module
    source = io.BytesIO(module)
    source.seek(4)
    names, objects = _read_number(source), _read_number(source)
    for _ in range(names):
        size = _read_number(source)
        if not size & 1:  # else it is the number of a name in the firmware
            source.read(size // 2 + 1)
    for _ in range(objects):
        _skip_object(source)
    tables = module[: source.tell()]
    try:
        return tables + _copy_function(source, replace)
    except Unsupported:
        return module


def _read_number(source: io.BytesIO) -> int:
    number = 0
    while True:
        (byte,) = source.read(1)
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])


def _skip_object(source: io.BytesIO) -> None:
    (kind,) = source.read(1)
    if kind == _TUPLE:
        for _ in range(_read_number(source)):
            _skip_object(source)
    elif kind >= _FIRST_SIZED_OBJECT:
        source.read(_read_number(source) + (kind in (_STRING, _BYTES)))


def _copy_function(source: io.BytesIO, replace: Callable[[bytes], bytes]) -> bytes:
    head = _read_number(source)
    code, tail = source.read(head >> 3), b""
    if head & 3 == _VIPER:
        flags = _read_number(source)
        if flags & _RELOCATED_OR_WITH_DATA:
            raise Unsupported
        code, tail = replace(code), _number(flags)
    elif head & 3 != _BYTECODE:
        raise Unsupported
    if head & _HAS_CHILDREN:
        count = _read_number(source)
        tail += _number(count) + b"".join(_copy_function(source, replace) for _ in range(count))
    return _number(len(code) << 3 | head & 7) + code + tail
