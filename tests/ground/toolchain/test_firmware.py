from pathlib import Path

import pytest

from ground.errors import CounterpoiseError
from ground.toolchain.firmware import compile_linked, compile_module
from ground.toolchain.linker.writing import Linked

KERNEL = "@micropython.viper\ndef known(a: int) -> int:\n return a + 1\n"
CATCHING = "@micropython.viper\ndef odd(g):\n try:\n  g()\n except OSError:\n  pass\n"


@pytest.mark.parametrize("architecture", ["armv7m", "armv7em", "armv7emsp", "armv7emdp", "x64"])
def test_the_header_of_each_architecture_is_accepted(architecture):
    assert compile_module(KERNEL, architecture).startswith(b"M\x06")


@pytest.mark.parametrize("header", ["4d07131f", "4d06121f", "4d06171f", "4d06133f"])
def test_another_version_processor_or_size_of_integer_is_refused(monkeypatch, header):
    read = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: bytes.fromhex(header) + read(path)[4:])
    with pytest.raises(CounterpoiseError, match=r"\.mpy version 6\.3 for armv6m has 4d 06 13 1f"):
        compile_module(KERNEL, "armv6m")


def test_a_kernel_that_the_rewriter_does_not_know_is_refused_with_its_place():
    linked = Linked(KERNEL + CATCHING, {}, ["fsw/a.py:3 known", "fsw/b.py:8 odd"])
    with pytest.raises(CounterpoiseError, match=r"^fsw/b\.py:8 odd: "):
        compile_linked(linked, "armv6m")
