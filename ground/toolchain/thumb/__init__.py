"""Tightens the Cortex-M0 code that mpy-cross writes for viper functions.

MicroPython's compiler is small enough to run on a board, so it makes one pass: it pads jumps,
turns each comparison into 0 or 1 before testing it, and copies most values twice. About half of
its instructions can go. A function with any instruction not known here is left as it is,
and `build` refuses it. Each load and store through a pointer stays, in its order, and so does each
write that may keep an object alive.
"""

from collections.abc import Collection
from functools import cache

from ground.toolchain.thumb.arguments import without_check_of_arguments
from ground.toolchain.thumb.decoding import decode
from ground.toolchain.thumb.encoding import assemble
from ground.toolchain.thumb.module import replace_kernels
from ground.toolchain.thumb.operations import Unsupported
from ground.toolchain.thumb.rewriting import rewrite


def tighten(module: bytes, spared: Collection[bytes] = (), trusting: bool = False) -> bytes:
    """An .mpy file with the same behaviour. One for any processor but armv6m is not changed.

    Nor are the `spared` functions, known by their second halves: the first differs by module.
    If `trusting`, the functions no longer check how many arguments they are given.
    """
    ends = tuple(code[len(code) // 2 :] for code in spared)
    return replace_kernels(
        module, lambda code: code if code.endswith(ends) else _tightened(code, trusting) or code
    )


def can_tighten(kernel: bytes, trusting: bool = False) -> bool:
    return _tightened(kernel, trusting) is not None


def kernels_of(module: bytes) -> list[bytes]:
    found: list[bytes] = []

    def note(code: bytes) -> bytes:
        found.append(code)
        return code

    replace_kernels(module, note)
    return found


@cache
def _tightened(code: bytes, trusting: bool) -> bytes | None:
    try:
        operations = decode(code)
        return assemble(rewrite(without_check_of_arguments(operations) if trusting else operations))
    except Unsupported:
        return None
