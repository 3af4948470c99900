"""Stand-ins for MicroPython's compiler built-ins, so that one source runs on CPython too.

Import them only when `sys.implementation.name != "micropython"`. On CPython a pointer is the
array itself, so every access is bounds-checked, which viper never does.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., object])


class Pointer(Protocol):
    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


def const(value: int) -> int:
    return value


def ptr8(buffer: object) -> Pointer:
    return cast("Pointer", buffer)


ptr16 = ptr8
ptr32 = ptr8


class micropython:
    @staticmethod
    def viper(function: _Function) -> _Function:
        return function

    @staticmethod
    def heap_lock() -> int:
        return 0

    @staticmethod
    def heap_unlock() -> int:
        return 0
