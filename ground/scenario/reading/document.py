"""From a JSON or TOML file to plain data."""

import json
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from ground.errors import InputError
from ground.scenario.reading.text import (
    ZIP_MARK,
    code_page_readings,
    decode_unicode,
    read_limited,
    undecided_encoding,
)
from ground.text import quoted

Document = dict[str, Any]

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")


def read_document(path: Path, limit_bytes: int) -> Document:
    """Read JSON or TOML, told apart by the file's extension or else by its first character."""
    data, suffix = read_limited(path, limit_bytes), path.suffix.lower()
    if suffix in TABLE_SUFFIXES:
        raise InputError(
            "a table alone is not a scenario; make one with `counterpoise stack`, or name it in "
            f"one, as manifest = {quoted(path.name)}"
        )
    if data.startswith(ZIP_MARK):
        raise InputError("a workbook or zip file, not text")
    text = decode_unicode(data)
    return _parse_code_page(data, suffix) if text is None else _parse(text, suffix)


def check_version(document: Document, newest: int) -> None:
    """Refuse a file from a later release before its unknown keys cause a less helpful error."""
    version = document.get("version", 1)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"version: the file is version {version}, and this release reads up to version "
            f"{newest}; upgrade Counterpoise"
        )


def _parse_code_page(data: bytes, suffix: str) -> Document:
    """A code page does no harm while the characters that depend on it are all in comments."""
    readings = {page: text.split("\n") for page, text in code_page_readings(data).items()}
    lines = next(iter(readings.values()))
    foreign = [index for index, line in enumerate(lines) if not line.isascii()]
    beyond_doubt = [index for index in foreign if not lines[index].split("#")[0].isascii()]
    if not beyond_doubt:
        document = _parse("\n".join(lines), suffix)
        if json.dumps(document, ensure_ascii=False, default=str).isascii():
            return document
    index = (beyond_doubt or foreign)[0]
    samples = {page: _foreign_word(reading[index]) for page, reading in readings.items()}
    raise InputError(f"{undecided_encoding(data, index + 1, samples)}; save the file as UTF-8")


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
        raise InputError(f"not valid TOML: {error}{_toml_mend(str(error), text)}") from None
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
    # From Python 3.13 the error points at the comma, and before that at the bracket.
    if re.match(r",\s*[\]}]", rest) or (rest.startswith(("]", "}")) and before.endswith(",")):
        return "remove the comma before the closing bracket"
    if rest.startswith(("'", "\u201c", "\u201d", "\u201e")):
        return 'use straight double quotes (")'
    if rest[:1].isdigit() and before.endswith(",") and before[-2:-1].isdigit():
        return "write decimals with a point, not a comma"
    if not rest.strip():
        return "the file ends early; close every bracket"
    return f"{error.msg} at {quoted(rest.splitlines()[0], 20)}"


def _toml_mend(complaint: str, text: str) -> str:
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    if not place:
        return "; close every bracket and quotation mark"
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    character = line[column : column + 1]
    if not character.isascii():
        return f"; replace the {unicodedata.name(character, 'character').lower()} there"
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write decimals with a point, not a comma"
    return f" in {quoted(line.strip())}; write key = value, with text in straight quotes"
