"""Scenarios: what is aboard and what is to be released. See docs/scenarios.md."""

from ground.scenario.flight import to_flight
from ground.scenario.load import load_scenario, parse_scenario
from ground.scenario.model import Cell, Platform, Sat, Scenario, Target, Window
from ground.scenario.rules import check_scenario

__all__ = [
    "Cell",
    "Platform",
    "Sat",
    "Scenario",
    "Target",
    "Window",
    "check_scenario",
    "load_scenario",
    "parse_scenario",
    "to_flight",
]
