"""The parts of the flight code that a build can leave out.

Each has a constant in fsw that is 1. The linker sets it to 0, and so drops the branches that it
guards and all that only they reach. The flight code refuses a deck that needs a missing part.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ground.scenario import Scenario


@dataclass(frozen=True)
class Part:
    name: str
    constant: str
    is_needed_by: Callable[[Scenario], bool]


THREE_AXES = Part("three axes", "fsw.model.capacity.THREE_AXES", lambda s: s.platform.three_axes)
STORED_LAYERS = Part(
    "stored layers", "fsw.model.capacity.STORED_LAYERS", lambda s: bool(s.stored_layers)
)
PARTS = (THREE_AXES, STORED_LAYERS)


def parts_not_needed(scenario: Scenario) -> list[Part]:
    return [part for part in PARTS if not part.is_needed_by(scenario)]
