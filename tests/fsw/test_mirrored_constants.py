"""Viper inlines only a module's own constants, so kernels keep private copies of shared ones."""

import re
from importlib import import_module

from tests.support import ROOT

OWNERS = {
    "fsw/model": ("deck", "plan", "request", "capacity"),
    "fsw/planning/route": ("congestion", "arrangement"),
    "fsw/planning/balance": ("ledger", "costs", "choices", "survivors"),
}


def constants(path):
    found = re.findall(r"^(_?[A-Z_]+) = const\((\w+)\)", path.read_text(), re.MULTILINE)
    return {name: int(value, 0) for name, value in found}


def test_every_private_copy_equals_its_original():
    compared = 0
    for folder, owners in OWNERS.items():
        modules = [import_module(f"{folder.replace('/', '.')}.{owner}") for owner in owners]
        for path in (ROOT / ("fsw" if folder == "fsw/model" else folder)).rglob("*.py"):
            if path.parent.name == "ports":  # its names are those of the deck protocol
                continue
            for name, value in constants(path).items():
                for module in modules:
                    if name.startswith("_") and hasattr(module, name[1:]):
                        assert value == getattr(module, name[1:]), f"{name} in {path}"
                        compared += 1
    assert compared > 30
