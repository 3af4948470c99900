"""Find a table's header, and give each column one heading from its one to three rows."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from ground.scenario.manifest.columns import is_plain_mass, same_heading
from ground.scenario.manifest.quantities import split_mass, unit_named
from ground.scenario.manifest.roles import ROLES, is_size, mentions_mass, words
from ground.scenario.manifest.rows import Sheet, column_letters

MOST_TITLE_ROWS = 20

# Under such a heading, "Name" is not the CubeSat's, and "X" or "Width" is not in cells.
_PARTY = re.compile(r"\b(customer|owner|operator|contact)\b")
_MEASURE = re.compile(r"\b(cog|cg|com|cent(re|er)|offset|inertia|mm|cm)\b")


@dataclass(frozen=True, order=True)
class Likeness:
    """How like a header a row is. A title or a revision log may look a little like one."""

    roles: int = 0
    """How many columns besides the names seem to have a role."""
    has_id: bool = False
    """A column is headed "id", which is enough for CubeSats that a scenario draws."""
    id_sureness: int = 0

    def __bool__(self) -> bool:
        return bool(self.roles or self.has_id)


@dataclass(frozen=True)
class Header:
    lines: list[int]
    headings: list[str]
    """One for each column of the sheet, which may be empty."""


def find_header(sheet: Sheet, chosen: Mapping[str, str]) -> tuple[Likeness, int]:
    """The likeliest row's likeness and line. `chosen` has the headings that the user named."""
    lines = list(islice(sheet.rows, MOST_TITLE_ROWS + 1))
    found = [(_likeness(_cells(sheet, line), chosen), line) for line in lines]
    return max(found, key=lambda each: each[0], default=(Likeness(), 0))


def has_sizes(sheet: Sheet, line: int) -> bool:
    """Whether the table whose header is in that line gives sizes, as a summary of it does not."""
    header = _cells(sheet, line)
    below = islice((cells for n, cells in sheet.rows.items() if n > line), MOST_TITLE_ROWS)
    is_headed = any(ROLES[role].sureness(cell, ()) for role in ("size", "w") for cell in header)
    return is_headed or any(is_size(cell) for cells in below for cell in cells)


def read_header(sheet: Sheet, line: int) -> Header:
    lines, headings = [line], _cells(sheet, line)
    below = iter([each for each in sheet.rows if each > line])
    following = next(below, 0)
    if _holds_subheadings(_cells(sheet, following), headings):
        lines, following = [line, following], next(below, 0)
        headings = _joined(sheet, *lines, upper_leads=True)
    elif _holds_groups(sheet, line - 1):
        lines = [line - 1, line]
        headings = _joined(sheet, *lines, upper_leads=False)
    pairs = list(zip_longest(headings, _cells(sheet, following), fillvalue=""))
    repeated = dict(enumerate(_cells(sheet, lines[-1])))
    added = [cell for index, (_, cell) in enumerate(pairs) if cell != repeated.get(index)]
    if any(map(unit_named, added)) and not re.search(r"\d", "".join(added)):
        lines.append(following)
        headings = [_with_unit(name, cell) if unit_named(cell) else name for name, cell in pairs]
    width = max(map(len, sheet.rows.values()))
    return Header(lines, headings + [""] * (width - len(headings)))


def _cells(sheet: Sheet, line: int) -> list[str]:
    cells = enumerate(sheet.rows.get(line, ()))
    return [sheet.without_footnote.get((line, index), cell) for index, cell in cells]


def _likeness(cells: Sequence[str], chosen: Mapping[str, str]) -> Likeness:
    filled = {column_letters(index): cell for index, cell in enumerate(cells) if cell}

    def named(heading: str) -> set[str]:
        found = {cell for cell in filled.values() if same_heading(cell, heading)}
        return found or ({filled[heading]} if heading in filled and len(filled) > 1 else set())

    ids = {cell for cell in filled.values() if ROLES["id"].sureness(cell)}
    ids |= named(chosen.get("id", ""))
    if not ids:
        return Likeness()
    others = {cell for cell in filled.values() if _has_role(cell)}
    others |= {cell for cell in filled.values() for h in chosen.values() if same_heading(cell, h)}
    names = set(map(words, filled.values()))
    has_id = len(names) > 1 and ("id" in names or bool(named(chosen.get("id", ""))))
    return Likeness(len(others - ids), has_id, max(map(ROLES["id"].sureness, ids)))


def _has_role(heading: str) -> bool:
    name = words(heading)
    is_key = name in ROLES and ROLES[name].read is not None
    is_sized = name in ("type", "width") or bool(ROLES["size"].sureness(heading))
    return is_key or is_sized or mentions_mass(name)


def _stands_alone(heading: str) -> bool:
    return is_plain_mass(heading) or any(
        role.sureness(heading, ()) for role in ROLES.values() if len(role.name) > 1
    )


def _has_values(cells: Sequence[str]) -> bool:
    return any(split_mass(cell) or is_size(cell) for cell in cells)


def _holds_subheadings(cells: Sequence[str], upper: Sequence[str]) -> bool:
    """Such a row names no CubeSat, and says more than a section's title or a row of units."""
    pairs = list(zip_longest(upper, cells, fillvalue=""))
    added = [(above, cell) for above, cell in pairs if cell and words(cell) != words(above)]
    names = [cell for above, cell in added if ROLES["id"].sureness(above)]
    divides_a_heading = len(added) > 1 and any(not above for above, _ in added)
    is_name_merged = any(above == cell and ROLES["id"].sureness(cell) for above, cell in pairs)
    return (
        not _has_values(cells)
        and all(ROLES["id"].sureness(name) for name in names)
        and (divides_a_heading or bool(added and is_name_merged))
    )


def _holds_groups(sheet: Sheet, line: int) -> bool:
    """A row with no merged cells is taken for a title, unless the header below needs it."""
    cells, lower = _cells(sheet, line), list(filter(None, _cells(sheet, line + 1)))
    if _has_values(cells) or not any(cells[1:]):
        return False
    lacks_mass = any(map(is_plain_mass, cells)) and not any(mentions_mass(words(c)) for c in lower)
    return _is_merged(sheet, line) or lacks_mass or len(set(lower)) < len(lower)


def _is_merged(sheet: Sheet, line: int) -> bool:
    return any(place[0] == line and width > 1 for place, width in sheet.widths.items())


def _joined(sheet: Sheet, upper: int, lower: int, *, upper_leads: bool) -> list[str]:
    """Without merged cells, as in CSV, a group's heading reaches to the next one or to a gap."""
    pairs = list(zip_longest(_cells(sheet, upper), _cells(sheet, lower), fillvalue=""))
    uses = Counter(words(below) for _, below in pairs)
    has_rival_names = sum(bool(ROLES["id"].sureness(below)) for _, below in pairs) > 1
    is_merged = _is_merged(sheet, upper)
    headings, group, end = [], "", 0
    for index, (above, below) in enumerate(pairs):
        if above:
            group = above
            end = index + sheet.widths.get((upper, index), 1) if is_merged else len(pairs)
        elif index >= end or not below:
            group = ""
        is_group = not above or any(not a and b for a, b in pairs[index + 1 : min(index + 2, end)])
        is_a_party = words(below) in ("name", "id") and _PARTY.search(words(group))
        if not (group and words(below)) or group == below:
            headings.append(below or above)
        elif unit_named(below) and (upper_leads or is_plain_mass(group)):
            headings.append(_with_unit(group, below))
        elif uses[words(below)] > 1 or (is_a_party and has_rival_names) or _needs(below, group):
            headings.append(f"{group} {below}")
        elif upper_leads and not is_group and (_stands_alone(above) or not _stands_alone(below)):
            headings.append(above)  # what stands under a single heading only explains it
        else:
            headings.append(below)
    return headings


def _needs(heading: str, group: str) -> bool:
    """Whether the heading would be misread, or not understood, without that of its group."""
    if _MEASURE.search(words(group)):
        return words(heading) in ("width", "height") or not _stands_alone(heading)
    if is_plain_mass(group) and mentions_mass(words(heading)):
        return not any(map(unit_named, words(heading).split()))
    is_completed = is_plain_mass(group) or _stands_alone(f"{group} {heading}")
    return is_completed and not _stands_alone(heading)


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit.strip('()[]')})".strip()
