"""The limits from which every array is sized, once, at start-up."""

from array import array

MAX_SIDE = 16
MAX_WINDOWS = 8
MAX_ABOARD = 1024
MAX_STEPS = 250
MAX_EVENTS = 32

# A build that leaves one of these parts out sets it to 0, and so drops the code that it guards.
THREE_AXES = 1
STORED_LAYERS = 1


class Capacity:
    """`aboard` counts stored CubeSats too; `steps` is the longest leg.

    `workspace_bytes` is the planner's scratch memory; 0 takes the least that serves.
    """

    def __init__(
        self,
        width: int = 8,
        height: int = 8,
        aboard: int = 64,
        steps: int = 96,
        workspace_bytes: int = 0,
    ) -> None:
        if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
            raise ValueError("deck sides must be 1 to 16")
        if not (1 <= aboard <= MAX_ABOARD and 1 <= steps <= MAX_STEPS):
            raise ValueError("up to 1024 CubeSats and 250 steps")
        self.width = width
        self.height = height
        self.aboard = aboard
        self.steps = steps
        self.slots = min(aboard, width * height)
        self.workspace_bytes = workspace_bytes


def halfwords(count: int) -> "array[int]":
    """Zeroed 16-bit array. Allocates."""
    if not 1024 <= count <= 0xFFFF:
        return array("H", bytearray(2 * count))
    zeroed = array("H", range(count))  # a board has no room for a bytearray to copy from
    for at in range(count):
        zeroed[at] = 0
    return zeroed


def words(count: int) -> "array[int]":
    """Zeroed 32-bit array. Allocates."""
    return array("i", bytearray(4 * count))
