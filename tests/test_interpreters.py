"""The runner must itself catch what the flight tests rely on it to catch."""

import pytest

from tests.interpreters import INTERPRETERS, run_script

DOUBLE = "result = locked(lambda value: value + value, given)"


@pytest.mark.parametrize("interpreter", INTERPRETERS)
def test_the_largest_small_integer_needs_no_heap(interpreter):
    assert run_script(interpreter, DOUBLE, 2**29 - 1) == 2**30 - 2


def test_webassembly_catches_an_integer_too_large_for_a_board():
    with pytest.raises(AssertionError, match="MemoryError"):
        run_script("wasm", DOUBLE, 2**29)


@pytest.mark.parametrize("interpreter", ["unix", "wasm"])
def test_an_allocation_under_the_lock_fails(interpreter):
    with pytest.raises(AssertionError, match="MemoryError"):
        run_script(interpreter, "result = locked(lambda: [given])", 1)
