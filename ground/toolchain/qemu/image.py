"""Builds MicroPython for the emulated board, from Debian's source package and the port beside this.

python -m ground.toolchain.qemu.image
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ground.errors import CounterpoiseError

QEMU = "qemu-system-arm"
HOW_TO_GET_IT = (
    "on Debian 12 or 13, install qemu-system-arm, gcc-arm-none-eabi, libnewlib-arm-none-eabi "
    "and make, then run `python -m ground.toolchain.qemu.image`"
)

_PORT = Path(__file__).with_name("port")
_RELEASE = "trixie"  # Debian 13, whose MicroPython is 1.25
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def _cached_path() -> Path:
    """Named after the port's source, so that checkouts can share the folder."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_PORT.iterdir())))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "counterpoise")
    return cache / f"micropython-{_RELEASE}-{digest.hexdigest()[:16]}.elf"


def find_image() -> Path | None:
    """The image, if it has been built and QEMU is there to run it."""
    return _cached_path() if _cached_path().exists() and shutil.which(QEMU) else None


def build_image() -> Path:
    image = _cached_path()
    for program in (QEMU, "apt-get", "arm-none-eabi-gcc", "make"):
        if shutil.which(program) is None:
            raise CounterpoiseError(f"{program} is missing: {HOW_TO_GET_IT}")
    image.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="counterpoise-") as scratch:
        port = _fetch_source(Path(scratch)) / "ports" / "counterpoise"
        shutil.copytree(_PORT, port)
        _run("make", f"--jobs={os.cpu_count()}", f"PYTHON={sys.executable}", folder=port)
        unfinished = image.with_suffix(f".{os.getpid()}")
        shutil.copy(port / "build" / "firmware.elf", unfinished)
        return unfinished.replace(image)


def _run(*command: str, folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CounterpoiseError(f"{command[0]} failed: {done.stderr.strip()[-2000:]}")
    return done.stdout


def _system_mirrors(folder: Path) -> list[str]:
    """The addresses from which this machine takes its own release."""
    own = (platform.freedesktop_os_release().get("VERSION_CODENAME"), "stable", "oldstable")
    listing = ["indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
    sources = (line.split() for line in _run("apt-get", *listing, folder=folder).splitlines())
    return list(dict.fromkeys(address for release, address in sources if release in own))


def _fetch_source(folder: Path) -> Path:
    """apt checks Debian's signature. It keeps its lists in `folder`, not with the system's."""
    for name in ("lists/partial", "cache", "parts"):
        (folder / name).mkdir(parents=True)
    places = {
        "Etc::SourceList": "sources.list",
        "Etc::SourceParts": "parts",
        "State::Lists": "lists",
        "Cache": "cache",
    }
    apt = ["apt-get", *(f"-oDir::{name}={folder / place}" for name, place in places.items())]
    failure = CounterpoiseError(f"apt lists no Debian mirror: {HOW_TO_GET_IT}")
    for mirror in _system_mirrors(folder):
        source = f"deb-src [signed-by={_KEYRING}] {mirror} {_RELEASE} main\n"
        (folder / "sources.list").write_text(source, "utf-8")
        try:
            _run(*apt, "update", "--error-on=any", folder=folder)
            _run(*apt, "source", "--download-only", "micropython", folder=folder)
        except CounterpoiseError as error:
            failure = error
            continue
        (archive,) = folder.glob("micropython_*.orig.tar.*")
        _run("tar", "--extract", "--strip-components=1", "--file", archive.name, folder=folder)
        return folder
    raise failure


if __name__ == "__main__":
    try:
        print(find_image() or build_image())
    except CounterpoiseError as error:
        sys.exit(str(error))
