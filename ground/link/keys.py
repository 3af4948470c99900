"""Command keys: creating them, and storing them where only their owner can read them."""

import json
import os
import secrets
import stat
from dataclasses import dataclass, field
from pathlib import Path

from ground.errors import InputError

KEY_FILE_VERSION = 1
SECRET_BYTES = 32
_MAX_FILE_BYTES = 4096


@dataclass(frozen=True)
class Key:
    """The secret shared with the spacecraft, and the number that names it in each command."""

    key_id: int
    secret: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if type(self.key_id) is not int or not 0 <= self.key_id <= 0xFFFF:
            raise InputError("the key id must be a whole number from 0 to 65535")
        if len(self.secret) != SECRET_BYTES:
            raise InputError(f"the secret must be {SECRET_BYTES} bytes, not {len(self.secret)}")

    @classmethod
    def generate(cls) -> "Key":
        """Draw a key from the system's secure random source."""
        return cls(1 + secrets.randbelow(0xFFFF), secrets.token_bytes(SECRET_BYTES))


def default_key_path() -> Path:
    """$COUNTERPOISE_KEY, else key.json in the user's configuration folder."""
    if named := os.environ.get("COUNTERPOISE_KEY"):
        return Path(named)
    folder = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(folder) / "counterpoise" / "key.json"


def create_key(path: str | Path | None = None) -> Key:
    """Store a new key with mode 0600. An existing file is never replaced."""
    path = Path(path or default_key_path())
    if os.path.lexists(path):
        raise InputError(
            f"{path} already exists, and a spacecraft may depend on it: choose another file"
        )
    key = Key.generate()
    record = {"version": KEY_FILE_VERSION, "key_id": key.key_id, "secret": key.secret.hex()}
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with open(descriptor, "w", encoding="ascii") as file:
            file.write(json.dumps(record) + "\n")
            file.flush()
            os.fsync(descriptor)
    except OSError as error:
        raise InputError(f"cannot write the key to {path}: {error.strerror}") from error
    return key


def load_key(path: str | Path | None = None) -> Key:
    """Read a key file, refusing one that other users can read or write."""
    path = Path(path or default_key_path())
    try:
        with path.open("rb") as file:
            mode = stat.S_IMODE(os.fstat(file.fileno()).st_mode)
            text = file.read(_MAX_FILE_BYTES)
    except FileNotFoundError:
        raise InputError(f"no key at {path}: make one with `counterpoise key new`") from None
    except OSError as error:
        raise InputError(f"cannot read the key at {path}: {error.strerror}") from error
    key = _parse(text, path)
    if os.name == "posix" and mode & 0o077:
        raise InputError(f"{path} is open to other users (mode {mode:03o}): run `chmod 600` on it")
    return key


def _parse(text: bytes, path: Path) -> Key:
    try:
        record = json.loads(text)
        if record["version"] > KEY_FILE_VERSION:
            raise InputError(f"format {record['version']} needs a newer Counterpoise")
        return Key(record["key_id"], bytes.fromhex(record["secret"]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a key file from `counterpoise key new`") from None


def key_bytes(key: Key) -> bytes:
    """The contents of key.bin."""
    return key.key_id.to_bytes(2) + key.secret
