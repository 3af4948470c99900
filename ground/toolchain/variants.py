"""Copies of the flight package in other forms, for the benchmark."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import fsw

_CASTS_AS_FUNCTIONS = """
import builtins
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda buffer: buffer
"""


def _sources(folder: Path) -> Iterator[tuple[Path, str]]:
    """Each module's place in `folder`, made ready for writing, and its source."""
    package = Path(fsw.__file__).parent
    for path in package.rglob("*.py"):
        copy = folder / path.relative_to(package.parent)
        copy.parent.mkdir(parents=True, exist_ok=True)
        yield copy, path.read_text(encoding="utf-8")


@contextmanager
def without_viper(keep: str) -> Iterator[Path]:
    """A folder with a package whose kernels are all bytecode, except those of module `keep`."""
    with tempfile.TemporaryDirectory(prefix="counterpoise-") as scratch:
        home = Path(scratch)
        for path, source in _sources(home):
            if path != home.joinpath(*keep.split(".")).with_suffix(".py"):
                source = source.replace("@micropython.viper", "")
            if path == home / "fsw" / "__init__.py":
                source += _CASTS_AS_FUNCTIONS
            path.write_text(source, encoding="utf-8")
        yield home
