"""The capacity that the flight code is given for a scenario, wherever it runs."""

from fsw.model.capacity import Capacity
from ground.scenario import Scenario

_FIELDS = ("width", "height", "aboard", "steps", "workspace_bytes")


def capacity_for(scenario: Scenario) -> Capacity:
    """The default capacity, grown to hold the scenario."""
    default, platform = Capacity(), scenario.platform
    side = max(default.width, platform.width, platform.height)
    return Capacity(side, side, max(default.aboard, len(scenario.sats)))


def capacity_arguments(capacity: Capacity) -> dict[str, int]:
    """The keyword arguments that make an equal capacity."""
    return {name: getattr(capacity, name) for name in _FIELDS}


def capacity_source(capacity: Capacity) -> str:
    """Python source that makes an equal capacity."""
    arguments = capacity_arguments(capacity)
    return f"Capacity({', '.join(f'{name}={value}' for name, value in arguments.items())})"
