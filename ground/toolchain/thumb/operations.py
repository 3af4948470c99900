"""Machine code as operations on places and constants.

A place is a register, by its number, or a word of the stack frame. The processor's flags do not
appear, since a comparison and its branch are one operation.
"""

from typing import NamedTuple

SPARE = 12  # a register that the compiler never uses
FIRST_SLOT = 16
SLOTS = 256
WORD = 0xFFFFFFFF
EQUAL, UNEQUAL = 0, 1  # conditions; the opposite of each differs in its lowest bit

# The instructions that change one of their two registers, by ARM's number for them.
IN_PLACE = {"and": 0, "xor": 1, "left": 2, "right": 3, "signed right": 4, "or": 12, "multiply": 13}
SHIFTS = {"left": 0x0000, "right": 0x0800, "signed right": 0x1000}
# Each with its size, and its opcodes for an offset in a register and for a constant one.
ACCESSES = {
    "load word": (4, 0x5800, 0x6800),
    "load halfword": (2, 0x5A00, 0x8800),
    "load byte": (1, 0x5C00, 0x7800),
    "store word": (4, 0x5000, 0x6000),
    "store halfword": (2, 0x5200, 0x8000),
    "store byte": (1, 0x5400, 0x7000),
}


class Unsupported(Exception):
    """Code that is not of the forms known here."""


class Constant(NamedTuple):
    value: int  # as an unsigned word


Operand = int | Constant


class Operation(NamedTuple):
    """Besides those in the tables above, `kind` is one of:

    move, add, subtract, negate; address (of slot `detail`); label, jump, branch (if its sources
    meet condition `detail`); call (which may use the slots from `detail` on); frame and return
    (the instruction `detail`, as it was). A store's sources are base, offset and value.
    """

    kind: str
    target: int | None = None
    sources: tuple[Operand, ...] = ()
    detail: int = 0
    label: int | None = None
