"""The installed product, in an environment of its own, far from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.check import LOCK_FILE
from tests.support import ROOT, missing

pytestmark = pytest.mark.slow


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stdout


@pytest.fixture
def repository(tmp_path):
    """A git repository that holds the work tree as it would be committed."""
    if shutil.which("git") is None or not (ROOT / ".git").exists():
        missing("a git checkout", "install git and clone the project")
    copy = tmp_path / "repository"
    listing = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", *author, "commit", "--no-gpg-sign", "--message", "Snapshot", cwd=copy)
    return copy


def built_wheel(repository):
    folder = repository.parent / "wheels"
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=repository)
    (wheel,) = folder.glob("*.whl")
    return wheel


def git_url(repository):
    return f"git+{repository.as_uri()}"


def test_the_wheel_holds_all_but_the_tests(repository):
    tracked = run("git", "ls-files", "fsw", "ground", "hil_mock", cwd=repository).splitlines()
    with zipfile.ZipFile(built_wheel(repository)) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == set(tracked)


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_the_demo_works_once_installed(source, repository, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=os.name != "nt")
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": environment}))
    pip = [sys.executable, "-m", "pip", "--python", environment]
    run(*pip, "install", "--no-compile", "--constraint", LOCK_FILE, source(repository))
    shutil.rmtree(repository, ignore_errors=True)

    home = tmp_path / "a user's home"
    home.mkdir()
    # Nothing of the development environment may be found, its MicroPython least of all.
    user = {"cwd": home, "env": {"HOME": str(home), "PATH": os.defpath, "PYTHONUTF8": "1"}}
    shown = run(scripts / "counterpoise", "demo", **user)

    assert "MicroPython" in shown
    assert "released" in shown.lower()
    assert list(home.glob("**/*.html"))
