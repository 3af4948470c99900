"""Find an interpreter for the flight code, and build the command line that runs a module on it."""

import importlib.util
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import fsw
from ground.errors import InputError
from ground.toolchain.variants import with_constants_in_place

RUNTIME_NAMES = ("micropython", "cpython")
MICROPYTHON_SETTING = "COUNTERPOISE_MICROPYTHON"
DEFAULT_HEAP_BYTES = 16 << 20
FALLBACK_NOTICE = (
    "MicroPython was not found, so the flight code runs on CPython: same results, but slower. "
    f"Put `micropython` on PATH or name it in {MICROPYTHON_SETTING}."
)

# Left alone, MicroPython would print a traceback among the results on standard output.
_MICROPYTHON_WRAPPER = """\
sys.path[:] = ['.frozen']
try:
    exec({code!r})
except Exception as error:
    sys.print_exception(error, sys.stderr)
    sys.exit(1)
"""


@dataclass(frozen=True)
class Runtime:
    """An interpreter. `notice`, when set, tells the user that it is not the one asked for."""

    name: str
    program: tuple[str, ...]
    notice: str | None = None
    home: Path | None = None  # a folder with another `fsw` to run in place of ours

    def command(
        self, module: str, *arguments: str, heap_bytes: int = DEFAULT_HEAP_BYTES
    ) -> list[str]:
        """The command that runs `module` as `__main__`, with `arguments` in `sys.argv[1:]`."""
        if self.name == "micropython":
            code = f"__import__({module!r}, None, None, False)"  # False is how -m asks for __main__
        else:
            code = f"import runpy; runpy.run_module({module!r}, run_name='__main__')"
        return self.code_command(code, *arguments, heap_bytes=heap_bytes)

    def code_command(
        self, code: str, *arguments: str, heap_bytes: int = DEFAULT_HEAP_BYTES
    ) -> list[str]:
        """The command that runs `code`, which may import `fsw` and built-in modules only."""
        # The folder that holds fsw is often site-packages, whose modules would shadow
        # MicroPython's own. It is on the path only until the package has been located.
        home = self.home or Path(fsw.__file__).resolve().parent.parent
        if self.name == "micropython":
            home = with_constants_in_place(home)
        locate = f"import sys; sys.path.insert(0, {str(home)!r}); import fsw; sys.path.pop(0)\n"
        if self.name == "cpython":
            return [*self.program, "-c", locate + code, *arguments]
        guarded = locate + _MICROPYTHON_WRAPPER.format(code=code)
        return [*self.program, "-X", f"heapsize={heap_bytes}", "-c", guarded, *arguments]


def find_micropython() -> Runtime | None:
    """MicroPython from the setting, else from its wheel, else from PATH."""
    if setting := os.environ.get(MICROPYTHON_SETTING):
        program = shutil.which(setting)
        if program is None:
            raise InputError(f"{MICROPYTHON_SETTING} names {setting!r}, which is not a program")
        return Runtime("micropython", (program,))
    wheel = importlib.util.find_spec("micropython_unix")
    if wheel is not None and wheel.origin is not None:
        # The wheel's script need not be on PATH, and `-m micropython_unix` loses the exit code.
        start = (
            f"import sys; sys.path.append({str(Path(wheel.origin).parent)!r}); "
            "import micropython_unix; sys.exit(micropython_unix.main())"
        )
        return Runtime("micropython", (sys.executable, "-I", "-S", "-c", start))
    if program := shutil.which("micropython"):
        return Runtime("micropython", (program,))
    return None


def find_runtime(name: str = "micropython") -> Runtime:
    """The runtime called `name`. Without MicroPython this is CPython, with a notice."""
    if name not in RUNTIME_NAMES:
        raise InputError(f"unknown runtime {name!r}: choose {' or '.join(RUNTIME_NAMES)}")
    cpython = (sys.executable, "-I", "-S")
    if name == "cpython":
        return Runtime("cpython", cpython)
    return find_micropython() or Runtime("cpython", cpython, FALLBACK_NOTICE)
