"""Copies of the flight package in other forms, for MicroPython on this machine."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from multiprocessing.util import Finalize
from pathlib import Path

import fsw

_VIPER = "@micropython.viper"
_CONSTANT = re.compile(r"^([A-Z][A-Z0-9_]*) = (?:const\()?(-?\d\w*)\)?(?: *#.*)?$", re.MULTILINE)
_IMPORT = re.compile(r"^from (fsw[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CASTS_AS_FUNCTIONS = """
import builtins
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda buffer: buffer
"""


def _sources(home: Path) -> dict[Path, str]:
    """Each module of the package in `home`, by its path from there."""
    paths = (home / "fsw").rglob("*.py")
    return {path.relative_to(home): path.read_text(encoding="utf-8") for path in paths}


def _path_of(module: str) -> Path:
    return Path(*module.split(".")).with_suffix(".py")


def _write(folder: Path, sources: dict[Path, str]) -> None:
    for path, source in sources.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(source, encoding="utf-8")


def with_constants_in_place(home: Path) -> Path:
    """A folder, which lasts as long as this process, with the package in `home` fit to be run.

    Viper takes a name for a number only if its own module defines it with `const`. So in a module
    with kernels, the import of a whole number becomes such a definition, on the same line.
    For a board, the linker does this instead.
    """
    return _define_constants(frozenset(_sources(home).items()))


@cache
def _define_constants(modules: frozenset[tuple[Path, str]]) -> Path:
    sources = dict(modules)

    def define(statement: re.Match[str]) -> str:
        values = dict(_CONSTANT.findall(sources.get(_path_of(statement[1]), "")))
        listed = re.sub(r"#.*|[()]", "", statement[2]).split(",")
        parts = [
            f"{name} = const({values[name]})"
            if name in values
            else f"from {statement[1]} import {name}"
            for name in filter(None, map(str.strip, listed))
        ]
        return "; ".join(parts) + "\n" * statement[0].count("\n")

    folder = Path(tempfile.mkdtemp(prefix="counterpoise-fsw-"))
    # Unlike atexit, this also runs when a worker process ends, and only in the one that asked.
    Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
    kernels = {path: _IMPORT.sub(define, text) for path, text in sources.items() if _VIPER in text}
    _write(folder, sources | kernels)
    return folder


@contextmanager
def without_viper(keep: str) -> Iterator[Path]:
    """A folder with a package whose kernels are all bytecode, except those of module `keep`."""
    sources = _sources(with_constants_in_place(Path(fsw.__file__).parent.parent))
    plain = {path: source.replace(_VIPER, "") for path, source in sources.items()}
    plain[_path_of(keep)] = sources[_path_of(keep)]
    plain[_path_of("fsw.__init__")] += _CASTS_AS_FUNCTIONS
    with tempfile.TemporaryDirectory(prefix="counterpoise-") as scratch:
        _write(Path(scratch), plain)
        yield Path(scratch)
