import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import fsw
from ground.errors import InputError
from ground.toolchain import runtimes
from tests.support import ROOT, missing


@pytest.fixture(params=runtimes.RUNTIME_NAMES)
def runtime(request):
    found = runtimes.find_runtime(request.param)
    if found.notice:
        missing("MicroPython", "put `micropython` on PATH")
    return found


def run(command, folder):
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)


def test_a_module_runs_as_main_and_its_neighbours_shadow_nothing(runtime, tmp_path, monkeypatch):
    home = tmp_path / "site 'packages"
    (home / "fsw").mkdir(parents=True)
    shutil.copy(ROOT / "fsw" / "__init__.py", home / "fsw")
    (home / "fsw" / "job.py").write_text(
        "import json, sys\nprint(json.dumps([__name__, sys.implementation.name, sys.argv[1:]]))"
    )
    (home / "json.py").write_text("raise SystemExit(9)")
    monkeypatch.setattr(fsw, "__file__", str(home / "fsw" / "__init__.py"))
    done = run(runtime.command("fsw.job", "a b", "-h"), home)
    assert done.stdout.strip() == f'["__main__", "{runtime.name}", ["a b", "-h"]]'


def test_an_uncaught_exception_fails_the_process(runtime, tmp_path):
    done = run(runtime.code_command("import ground"), ROOT)
    assert done.returncode == 1
    assert "ground" in done.stderr


def test_without_micropython_cpython_runs_with_a_notice(monkeypatch):
    monkeypatch.setitem(sys.modules, "micropython_unix", None)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv(runtimes.MICROPYTHON_SETTING, raising=False)
    runtime = runtimes.find_runtime()
    assert runtime.name == "cpython"
    assert runtimes.MICROPYTHON_SETTING in runtime.notice


def test_the_setting_wins_and_must_name_a_program(monkeypatch, tmp_path):
    monkeypatch.setenv(runtimes.MICROPYTHON_SETTING, sys.executable)
    assert runtimes.find_runtime().program == (sys.executable,)
    monkeypatch.setenv(runtimes.MICROPYTHON_SETTING, str(tmp_path / "absent"))
    with pytest.raises(InputError, match="not a program"):
        runtimes.find_runtime()


def test_a_kernel_uses_imported_constants_and_its_lines_keep_their_numbers(runtime, tmp_path):
    (tmp_path / "fsw").mkdir()
    shutil.copy(ROOT / "fsw" / "compat.py", tmp_path / "fsw")
    modules = {
        "__init__": "",
        "owner": "BIAS = 0x20  # why\nSTEP = -3\nNAMES = 'ab'",
        "job": "import sys\n"
        "from fsw.owner import (\n    BIAS,\n    NAMES,\n    STEP,\n)\n"
        "if sys.implementation.name != 'micropython': from fsw.compat import micropython\n"
        "@micropython.viper\ndef kernel(x: int) -> int: return x + BIAS + STEP\n"
        "print(kernel(1), NAMES)\n"
        "raise ValueError",
    }
    for name, source in modules.items():
        (tmp_path / "fsw" / f"{name}.py").write_text(source)
    done = run(replace(runtime, home=tmp_path).command("fsw.job"), tmp_path)
    assert done.stdout == "30 ab\n"
    assert 'job.py", line 11' in done.stderr
