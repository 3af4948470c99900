"""The rows of a manifest that are not loaded. Each is named in a notice."""

import re
from collections.abc import Collection, Sequence
from itertools import count

from ground.scenario.manifest.columns import Columns
from ground.scenario.manifest.quantities import is_number, split_mass
from ground.scenario.manifest.roles import is_size, words
from ground.scenario.manifest.rows import Body, Oddity, Sheet
from ground.scenario.model import id_key
from ground.scenario.sizes import W_BY_H
from ground.text import listed, quoted

_TOTAL = r"((grand|sub) ?)?(totals?|sum|summe|gesamt)"
_WHOLE_TOTAL = re.compile(rf"{_TOTAL}( (mass|weight|kg|g|lbs?|\d+ (cube ?)?sat\w*))*")


def take_asides(
    columns: Columns, body: Body, is_request: bool, notices: list[str]
) -> list[list[str]]:
    """Remove totals and remarks from the body, and return them."""
    lines = {line for line, cells in body.items() if _is_aside(columns, cells, is_request)}
    lines |= set(_footer(columns, body) if is_request else ())
    asides = {line: body.pop(line) for line in sorted(lines)}
    if asides:
        labels = [f"{quoted(next(filter(None, row)), 24)} (line {n})" for n, row in asides.items()]
        notices.append(f"left out as totals or remarks: {listed(labels, len(labels))}")
    return list(asides.values())


def _footer(columns: Columns, body: Body) -> list[int]:
    """Signatures or a revision log: all that follows an empty line after the last size or mass."""
    if "size" not in columns.roles:
        return []
    indices = [columns.roles["size"], *(column.index for column in columns.masses)]
    measured = [
        line for line, cells in body.items() if any(_is_measure(cells[index]) for index in indices)
    ]
    if not measured:
        return []
    gap = next(line for line in count(measured[-1]) if line not in body)
    return [line for line in body if line > gap]


def _is_measure(cell: str) -> bool:
    return bool(
        split_mass(cell) or is_size(cell) or W_BY_H.fullmatch(cell.replace(" ", "").lower())
    )


def _is_aside(columns: Columns, cells: Sequence[str], is_request: bool) -> bool:
    """Whether the row is a total, a section's title or a footnote."""
    given = {key: cells[index] for key, index in columns.roles.items() if cells[index]}
    if given.keys() & {"x", "y", "letter"}:
        return False
    if not any(cells[index] for index in columns.in_use()):
        return True
    texts = [cell for cell in cells[: max(columns.in_use()) + 1] if cell]
    label = words(given.get("id", texts[0]))
    is_sized = bool(given.keys() & {"size", "w", "h"})
    if _WHOLE_TOTAL.fullmatch(label):
        return True
    if is_sized and "id" in given:
        return False
    if any(
        re.search(rf"^({_TOTAL}|average|mean)\b|\b(sub)?total$", words(text))
        for text in (label, texts[0])
    ):
        return True
    if "id" not in given:  # sums with no label, or a remark
        return not is_sized and (len(texts) == 1 or all(map(is_number, texts)))
    return sum(map(bool, cells)) == 1 and is_request and "size" in columns.roles


def take_withdrawn(
    sheet: Sheet, id_index: int, body: Body, ids_in_use: Collection[str], notices: list[str]
) -> None:
    """People hide, filter out or strike through a CubeSat that is not flying."""
    struck = {line for line, index in sheet.oddities[Oddity.STRUCK] if index == id_index}
    wanted = set(map(id_key, ids_in_use))
    for state, lines in (
        ("hidden or filtered out", sheet.hidden_lines),
        ("struck through", struck),
    ):
        names = {n: f"{quoted(body[n][id_index])} (line {n})" for n in body if n in lines}
        if kept := [names.pop(n) for n in list(names) if id_key(body[n][id_index]) in wanted]:
            notices.append(f"{state}, but read because the releases name it: {listed(kept)}")
        for line in names:
            del body[line]
        if names:
            notices.append(
                f"left out as {state}: {listed(list(names.values()), len(names))}. To include "
                "such rows, use `stack --all-rows`, or manifest_all_rows = true in a scenario"
            )
