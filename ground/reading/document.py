"""From a JSON or TOML file to plain data."""

import json
import tomllib
from pathlib import Path
from typing import Any

from ground.errors import InputError
from ground.reading.text import ambiguous_text, code_page_readings, decode_unicode, read_limited
from ground.terminal.text import quoted

Document = dict[str, Any]


def read_document(path: Path, limit_bytes: int) -> Document:
    """Read JSON or TOML, told apart by the file's extension or else by its first character."""
    data, suffix = read_limited(path, limit_bytes), path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        raise InputError(
            f"a table alone is not a scenario; name it in one, as manifest = {quoted(path.name)}"
        )
    text = decode_unicode(data)
    if text is not None:
        return _parse(text, suffix)
    # A code page does no harm while the characters that depend on it are all in comments.
    readings = code_page_readings(data)
    document = _parse(next(iter(readings.values())), suffix)
    if json.dumps(document, ensure_ascii=False, default=str).isascii():
        return document
    lines = {page: reading.split("\n") for page, reading in readings.items()}
    number = next(
        number
        for number, line in enumerate(next(iter(lines.values())))
        if not line.isascii() and not line.lstrip().startswith("#")
    )
    samples = {page: _foreign_word(reading[number]) for page, reading in lines.items()}
    raise InputError(f"line {number + 1}: {ambiguous_text(samples)}; save the file as UTF-8")


def check_version(document: Document, newest: int) -> None:
    """Refuse a file from a later release before its unknown keys cause a less helpful error."""
    version = document.get("version", 1)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"version: the file is version {version}, and this release reads up to version "
            f"{newest}; upgrade Counterpoise"
        )


def _foreign_word(line: str) -> str:
    return next((word for word in line.split('"') if not word.isascii()), line)


def _parse(text: str, suffix: str) -> Document:
    if not text.strip():
        raise InputError("the file is empty")
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    try:
        document = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_json_mend(error)}"
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"not valid TOML: {error}; put text in straight quotes, and write decimals with a point"
        ) from None
    except RecursionError:
        raise InputError("brackets are nested too deeply") from None
    except ValueError:
        raise InputError("a number has too many digits") from None
    if not isinstance(document, dict):
        raise InputError("should be one object, from { to }")
    return document


def _unique(pairs: list[tuple[str, Any]]) -> Document:
    entries: Document = {}
    for key, value in pairs:
        if key in entries:
            owner = f" for {quoted(str(entries['id']))}" if "id" in entries else ""
            raise InputError(f"the key {quoted(key)} is given twice{owner}; keep one")
        entries[key] = value
    return entries


def _json_mend(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one, or write the file as TOML"
    if rest.startswith(("]", "}")) and before.endswith(","):
        return "remove the comma before the closing bracket"
    if rest.startswith(("'", "\u201c", "\u201d", "\u201e")):
        return 'use straight double quotes (")'
    if rest[:1].isdigit() and before.endswith(",") and before[-2:-1].isdigit():
        return "write decimals with a point, not a comma"
    if not rest.strip():
        return "the file ends early; close every bracket"
    return f"{error.msg} at {quoted(rest.splitlines()[0], 20)}"
