"""The dictionary as a page of the manual, and as JSON."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.enumerations import ENUMERATIONS, MODE, PARAMETER, PARAMETERS
from fsw.dictionary.schema import Field, Message
from fsw.dictionary.telemetry import TELEMETRY

_INTRODUCTION = """\
# Commands and telemetry

`counterpoise dictionary` prints this page from `fsw/dictionary`, which the flight program and the
ground both use. `--xtce` and `--json` print the same definitions for other tools.
[The link](link.md) describes the headers around these fields. All numbers are big-endian.
"""


def to_json() -> dict[str, Any]:
    return {
        "commands": [{**_message(each), "modes": _modes(each)} for each in COMMANDS],
        "telemetry": [_message(each) for each in TELEMETRY],
        "parameters": [vars(each) for each in PARAMETERS],
        "enumerations": {
            each.name: [vars(choice) for choice in each.choices] for each in ENUMERATIONS
        },
    }


def to_markdown() -> str:
    return "\n".join(_page())


def _type(field: Field) -> str:
    if field.kind == "*":
        return "bytes"
    return f"{'u' if field.kind.isupper() else 'i'}{8 * struct.calcsize('>' + field.kind)}"


def _modes(command: Message) -> list[str]:
    return [mode.name for mode in MODE.choices if mode.value in command.modes]


def _message(message: Message) -> dict[str, Any]:
    fields = [
        {
            "name": field.name,
            "type": _type(field),
            "unit": field.unit,
            "enumeration": field.enumeration.name if field.enumeration else None,
            "description": field.description,
        }
        for field in message.fields
    ]
    keys = ("name", "apid", "service", "subtype", "description")
    return {**{key: getattr(message, key) for key in keys}, "fields": fields}


def _page() -> Iterator[str]:
    yield _INTRODUCTION
    yield "## Commands\n"
    for command in COMMANDS:
        modes = (
            "any mode" if len(command.modes) == len(MODE.choices) else ", ".join(_modes(command))
        )
        yield from _section(command, "TC", f"Accepted in {modes}.")
    yield "## Telemetry\n"
    for message in TELEMETRY:
        yield from _section(message, "TM", f"APID {message.apid:#x}.")
    yield "## Parameters\n"
    yield _table(
        ("Number", "Name", "Range", "Default", "Unit", "Meaning"),
        (
            (
                p.number,
                f"`{p.name}`",
                f"{p.least} to {p.greatest}",
                p.default,
                p.unit,
                p.description,
            )
            for p in PARAMETERS
        ),
    )
    yield "## Enumerations\n"
    for enumeration in ENUMERATIONS:
        if enumeration is not PARAMETER:
            yield f"### {enumeration.name}\n"
            rows = ((c.value, f"`{c.name}`", c.description) for c in enumeration.choices)
            yield _table(("Value", "Name", "Meaning"), rows)


def _section(message: Message, kind: str, note: str) -> Iterator[str]:
    yield f"### {kind}[{message.service},{message.subtype}] {message.name}\n"
    yield f"{message.description} {note}\n"
    if message.fields:
        rows = ((f"`{f.name}`", _type(f), _unit(f), f.description) for f in message.fields)
        yield _table(("Field", "Type", "Unit", "Meaning"), rows)


def _unit(field: Field) -> str:
    if field.enumeration is PARAMETER:
        return "[parameter](#parameters)"
    return (
        f"[{field.enumeration.name}](#{field.enumeration.name})"
        if field.enumeration
        else field.unit
    )


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)
