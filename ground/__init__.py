"""Counterpoise on the ground. The names here are the public API; see docs/api.md.

Those for planning are in docs/researcher.md. All are imported on first use, so that the command
line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ground.archive.flight import read_flight
    from ground.errors import (
        BudgetExhaustedError,
        CounterpoiseError,
        IllegalPlanError,
        ImpossibleError,
        InputError,
        YawLimitError,
    )
    from ground.link.deck import DeckState
    from ground.link.errors import (
        CommandRejectedError,
        LinkError,
        NoAnswerError,
        OutcomeUnknownError,
    )
    from ground.link.keys import Key, create_key, load_key
    from ground.link.packets import Packet
    from ground.link.transport import Transport
    from ground.plans.export import write_table
    from ground.plans.file import load_plan, parse_plan
    from ground.plans.loading import load_stack
    from ground.plans.planning import PlanSettings, plan_scenario
    from ground.plans.verify import Replay, verify
    from ground.scenario import Scenario, Target, load_scenario, parse_scenario
    from ground.scenario.cargo import load_cargo
    from ground.station.client import Station, connect
    from ground.station.operations.fly import Outcome
    from ground.station.operations.review import Review
    from ground.station.state.sensors import Sensors
    from ground.station.state.status import Status

__all__ = [
    "BudgetExhaustedError",
    "CommandRejectedError",
    "CounterpoiseError",
    "DeckState",
    "IllegalPlanError",
    "ImpossibleError",
    "InputError",
    "Key",
    "LinkError",
    "NoAnswerError",
    "Outcome",
    "OutcomeUnknownError",
    "Packet",
    "PlanSettings",
    "Replay",
    "Review",
    "Scenario",
    "Sensors",
    "Station",
    "Status",
    "Target",
    "Transport",
    "YawLimitError",
    "connect",
    "create_key",
    "load_cargo",
    "load_key",
    "load_plan",
    "load_scenario",
    "load_stack",
    "parse_plan",
    "parse_scenario",
    "plan_scenario",
    "read_flight",
    "verify",
    "write_table",
]

# Searched in this order, which is lightest first.
_MODULES = (
    "errors",
    "link.errors",
    "link.keys",
    "link.transport",
    "link.packets",
    "scenario",
    "scenario.cargo",
    "plans.export",
    "plans.file",
    "plans.verify",
    "plans.loading",
    "station.client",
    "archive.flight",
)

if not TYPE_CHECKING:  # so that a type checker still finds a misspelt name

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module_name in _MODULES:
                module = importlib.import_module(f"{__name__}.{module_name}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
