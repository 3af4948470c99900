"""Run a script that imports `fsw` on CPython, the unix port or the 32-bit WebAssembly build.

The script reads its input from `given`, wraps whatever must not allocate in
`locked(function, *arguments)`, and leaves a JSON value in `result`. On WebAssembly every integer
of 2**30 or more allocates, so a clean locked run also shows that nothing would wrap on a board.
"""

import json
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from ground.toolchain.runtimes import find_micropython, find_runtime
from ground.toolchain.variants import with_constants_in_place
from tests.check import WASM_MODULE
from tests.support import ROOT, missing

INTERPRETERS = ("cpython", "unix", "wasm")

_PRELUDE = """\
import json, sys
if sys.implementation.name == "micropython":
    import micropython
else:
    from fsw.compat import micropython

def locked(function, *arguments):
    count = len(arguments)
    a, b, c, d = (arguments + (None,) * 4)[:4]
    assert count <= 4, "locked() passes on at most four arguments"
    micropython.heap_lock()
    try:
        if count == 0:
            return function()
        if count == 1:
            return function(a)
        if count == 2:
            return function(a, b)
        if count == 3:
            return function(a, b, c)
        return function(a, b, c, d)
    finally:
        micropython.heap_unlock()

given = json.loads({given!r})
"""


def _command(interpreter, script):
    if interpreter == "wasm":
        # Look beside this Python first, so that the environment need not be activated.
        node = shutil.which("node", path=sysconfig.get_path("scripts")) or shutil.which("node")
        if node is None or not WASM_MODULE.exists():
            missing("MicroPython for WebAssembly", "run `python3 tests/check.py setup`")
        home = with_constants_in_place(ROOT)
        return [node, ROOT / "tests" / "wasm_runner.mjs", WASM_MODULE, home, script]
    runtime = {"cpython": find_runtime("cpython"), "unix": find_micropython()}[interpreter]
    if runtime is None:
        missing("MicroPython", "put the unix port on PATH as `micropython`")
    return runtime.code_command("exec(open(sys.argv[1]).read())", script, heap_bytes=64 << 20)


def run_script(interpreter, source, given=None):
    """Return the script's `result`. An exception in it fails the test with its traceback."""
    prelude = _PRELUDE.format(given=json.dumps(given))
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "script.py")
        # The source is compiled on its own so that tracebacks give its own line numbers.
        script.write_text(f"{prelude}exec({source!a})\nprint()\nprint(json.dumps(result))\n")
        command = _command(interpreter, str(script))
        run = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert run.returncode == 0, f"{interpreter} failed:\n{run.stdout[-3000:]}{run.stderr[-3000:]}"
    return json.loads(run.stdout.splitlines()[-1])
