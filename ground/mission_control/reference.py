"""The dictionary as a page of the manual, and as JSON."""

import struct
from collections.abc import Iterable, Iterator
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

A field is `name:type`, and is explained where it first has that meaning. A command is accepted in
any mode unless its entry says otherwise.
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
    told: set[tuple[str, str]] = set()
    yield "## Commands\n"
    for command in COMMANDS:
        yield _section(command, "TC", _accepted_in(command), told)
    yield "## Telemetry\n"
    for message in TELEMETRY:
        yield _section(message, "TM", f"APID {message.apid:#x}.", told)
    yield "## Parameters\n"
    yield "Each is `number=name`, its default and its range.\n"
    yield _lines(
        f"`{p.number}={p.name}` {p.default} ({p.least}..{p.greatest}) {_unit(p.name, p.unit)}"
        + p.description
        for p in PARAMETERS
    )
    yield "## Enumerations\n"
    for enumeration in ENUMERATIONS:
        if enumeration is not PARAMETER:
            yield f"### {enumeration.name}\n"
            yield _lines(f"`{c.value}={c.name}` {c.description}" for c in enumeration.choices)


def _accepted_in(command: Message) -> str:
    modes = _modes(command)
    others = [mode.name for mode in MODE.choices if mode.name not in modes]
    if not others:
        return ""
    return f"Not in {', '.join(others)}." if len(others) < len(modes) else f"In {', '.join(modes)}."


def _section(message: Message, kind: str, note: str, told: set[tuple[str, str]]) -> str:
    lines = [f"{message.description} {note}".strip()]
    is_bare = False
    for field in message.fields:
        text = f"`{field.name}:{_type(field)}`"
        if (meaning := (field.name, field.description)) not in told:
            lines.append(f"{text} {_link(field) or _unit(field.name, field.unit)}{meaning[1]}")
        elif is_bare:
            lines[-1] += f" {text}"
        else:
            lines.append(text)
        is_bare = meaning in told
        told.add(meaning)
    return f"### {kind}[{message.service},{message.subtype}] {message.name}\n\n{_lines(lines)}"


def _link(field: Field) -> str:
    if field.enumeration is PARAMETER:
        return "([parameter](#parameters)) "
    return f"([{field.enumeration.name}](#{field.enumeration.name})) " if field.enumeration else ""


def _unit(name: str, unit: str) -> str:
    """Nothing where the name ends in it."""
    is_plain = not unit or name.endswith(unit.replace("/", "_").replace("^", ""))
    return "" if is_plain else f"({unit}) "


def _lines(lines: Iterable[str]) -> str:
    return "\\\n".join(lines) + "\n"
