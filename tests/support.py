"""Helpers shared by all tests."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SCENARIOS = ROOT / "tests" / "scenarios"


def missing(what, how_to_get_it):
    """Skip a test that lacks a program, except in CI, where nothing may be skipped."""
    message = f"{what} is missing: {how_to_get_it}"
    if os.environ.get("CI"):
        pytest.fail(message)
    pytest.skip(message)
