"""Which column of a manifest fills which role, and which of the others leave a doubt."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from ground.errors import InputError
from ground.scenario.manifest.quantities import is_number, is_other_unit, split_mass, unit_named
from ground.scenario.manifest.roles import (
    MASS_WORDS,
    ROLES,
    Role,
    is_size,
    mentions_mass,
    mostly,
    words,
)
from ground.scenario.manifest.rows import column_letters
from ground.scenario.model import MAX_SATS, id_key
from ground.text import listed, quoted

_AS_FLOWN = frozenset({"launch", "wet", "total", "gross", "flight", "measured", "actual", "final"})
_FILLERS = frozenset({"in", "at", "of", "the", "m", "satellite", "sat", "cubesat", "spacecraft"})
_NOT_ITS_MASS = re.compile(
    r"\b(?<!with )(?<!incl )(?<!including )(margin|tolerance|uncertainty|error|limit|"
    r"allowance|propellant|fuel|cent(re|er)|price|cost|per(?! sat| unit| cube)|cumulative|"
    r"dispenser|deployer|adapter)\b"
)
# Beside a third dimension, these measure the CubeSat and not cells of the deck.
_THIRD_DIMENSIONS = {
    **dict.fromkeys(("width", "height"), ("length", "depth")),
    **dict.fromkeys(("w", "h"), ("l", "d")),
}
_MISSPELT_LIKENESS = 0.7


@dataclass(frozen=True)
class MassColumn:
    index: int
    heading: str
    unit: str | None
    unit_index: int | None
    """The column that gives each row's unit."""
    rank: int
    """0: the mass as flown. 1: just the mass. 2: some other, such as the dry mass."""


@dataclass
class Columns:
    """Indices of columns. Those that are `carried` go into the details, under a label."""

    roles: dict[str, int] = field(default_factory=dict)
    masses: list[MassColumn] = field(default_factory=list)
    carried: dict[int, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def in_use(self) -> set[int]:
        """Those whose cells may decide something about a CubeSat."""
        return {*self.roles.values(), *(column.index for column in self.masses)}


def same_heading(one: str, other: str) -> bool:
    return id_key(one).casefold() == id_key(other).casefold()


def shown_heading(heading: str) -> str:
    return quoted(" ".join(heading.split()))


def is_plain_mass(heading: str) -> bool:
    """Whether it names the mass or the mass as flown, and no other."""
    return mentions_mass(words(heading)) and _rank(words(heading)) < 2


def read_columns(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    chosen: Mapping[str, str],
    *,
    is_request: bool,
) -> Columns:
    """Each row is at least as long as the header. `chosen` has the user's heading for a role."""
    filled = [[row[index] for row in rows if row[index]] for index in range(len(header))]
    columns = Columns({role: _find(header, role, name) for role, name in chosen.items() if name})
    settled = {*chosen, *(["order"] if "reverse_order" in columns.roles else [])}
    end = _end_of_list(header, filled)
    free = {
        index: words(heading)
        for index, heading in enumerate(header[:end])
        if (words(heading) or not heading.startswith("#")) and index not in columns.roles.values()
    }
    units = {i: filled[i] for i, name in free.items() if _holds_units(name, filled[i])}
    free = {index: name for index, name in free.items() if index not in units and header[index]}
    measures = _measures(free, filled, is_request)
    for role in ROLES.values():
        is_needless = role.name == "size" and {"w", "h"} <= columns.roles.keys()
        if role.name in {*settled, "mass"} or (is_needless and "size" not in free.values()):
            continue
        candidates = [index for index in free if index not in measures]
        if (found := _column_for(role, candidates, header, filled)) is not None:
            columns.roles[role.name] = found
            del free[found]
    if "mass" in columns.roles:
        index = columns.roles.pop("mass")
        columns.masses = [_mass_column(index, header[index], units, rank=1)]
    elif "mass" not in settled:
        columns.masses = _mass_columns(free, header, filled, units)
    best_rank = min((column.rank for column in columns.masses), default=0)
    used = {index for role, index in columns.roles.items() if role != "quantity"}
    used |= {column.index for column in columns.masses if column.rank == best_rank}
    used |= {column.unit_index for column in columns.masses if column.unit_index is not None}
    for index, heading in enumerate(header):
        if heading and index not in used:
            label = " ".join(heading.lstrip("#").split()) or heading
            is_taken = label in columns.carried.values()
            columns.carried[index] = f"{label} ({index + 1})" if is_taken else label
    unused = [(header[index], filled[index]) for index in free if index not in used]
    settled |= {"layer"} if is_request else {"order"}
    for heading, cells in unused:
        _refuse_misspelt(heading, cells, columns, settled)
    unused += [(header[i], filled[i]) for i in range(end, len(header)) if i in columns.carried]
    columns.notices += _doubts(columns, header, unused, settled, len(rows))
    return columns


def _find(header: Sequence[str], role: str, heading: str) -> int:
    found = [index for index, each in enumerate(header) if same_heading(each, heading)]
    if len(found) > 1:
        letters = " or ".join(map(column_letters, found))
        raise InputError(f"{role}: several columns are headed {quoted(heading)}; name {letters}")
    found += [index for index in range(len(header)) if column_letters(index) == heading]
    if not found:
        known = listed([shown_heading(each) for each in header if each], 30)
        raise InputError(f"{role}: no column is headed {quoted(heading)}; there are {known}")
    return found[0]


def _end_of_list(header: Sequence[str], filled: Sequence[Sequence[str]]) -> int:
    """After an empty column, another table repeats a heading, and a summary has figures on top."""
    names = list(map(words, header))
    for gap in (i for i, heading in enumerate(header) if not (heading or filled[i])):
        main = {
            name
            for name in names[:gap]
            if is_plain_mass(name) or ROLES["id"].sureness(name) or ROLES["size"].sureness(name)
        }
        is_summary = len(main) > 2 and any(map(split_mass, header[gap : gap + 3]))
        if is_summary or main & set(names[gap:]):
            return gap
    return len(header)


def _measures(
    names: Mapping[int, str], filled: Sequence[Sequence[str]], is_request: bool
) -> set[int]:
    """The columns whose heading is like a key of the deck's grid, but which hold something else."""
    thirds = _THIRD_DIMENSIONS | ({"x": ("z",), "y": ("z",)} if is_request else {})
    firsts = {index: name.partition(" ")[0] for index, name in names.items()}
    has_size = any(ROLES["size"].sureness(name, ()) for name in names.values())
    return {
        index
        for index, name in names.items()
        if set(thirds.get(name, ())) & set(names.values())
        or (firsts[index] in thirds and name not in thirds and name != f"{firsts[index]} cells")
        or (name in _THIRD_DIMENSIONS and has_size and not mostly(ROLES["w"].fits, filled[index]))
    }


def _column_for(
    role: Role, candidates: Sequence[int], header: Sequence[str], filled: Sequence[Sequence[str]]
) -> int | None:
    exact = [index for index in candidates if role.read and words(header[index]) == role.name]
    if len(exact) > 1:
        letters = " or ".join(f"{role.name}={column_letters(index)}" for index in exact)
        raise InputError(f'two columns give "{role.name}"; keep one, or use --column {letters}')
    sureness = {index: role.sureness(header[index], filled[index]) for index in candidates}
    found = sorted(filter(sureness.get, candidates), key=lambda index: -sureness[index])
    if role.name == "size":
        # "Type" may hold sizes or anything else, and "Units" beside it is then a quantity.
        found += [index for index in candidates if role.resembles(filled[index])]
        found.sort(key=lambda index: words(header[index]) == "units")
    return next(iter(exact or [index for index in found if filled[index]] or found), None)


def _is_unit(text: str) -> bool:
    return bool(unit_named(text)) or is_other_unit(text.lower())


def _holds_units(name: str, cells: Sequence[str]) -> bool:
    if re.fullmatch(r"((mass|weight) )?(units?|uom)|units? of (mass|weight|measure\w*)", name):
        return not any(is_number(cell) or is_size(cell) for cell in cells)
    return name not in ROLES and mostly(lambda cell: unit_named(cell) and cell != "G", cells)


def _mass_columns(
    names: Mapping[int, str],
    header: Sequence[str],
    filled: Sequence[Sequence[str]],
    unit_columns: Mapping[int, Sequence[str]],
) -> list[MassColumn]:
    found = [
        _mass_column(index, header[index], unit_columns, _rank(name))
        for index, name in names.items()
        if _holds_mass(header[index], name, filled[index])
    ]
    named = [column for column in found if MASS_WORDS & set(names[column.index].split())]
    # Beside a column that is called a mass, "Shock (g)" is none.
    return [column for column in found if not named or column in named or column.rank < 2]


def _holds_mass(heading: str, name: str, cells: Sequence[str]) -> bool:
    if _NOT_ITS_MASS.search(name) or "%" in heading:
        return False
    if mentions_mass(name):  # but not "Mass class" or "Weight checked by"
        return _rank(name) < 2 or any(map(split_mass, cells))
    return mostly(lambda cell: (mass := split_mass(cell)) and mass[1], cells)


def _rank(name: str) -> int:
    rest = {word for word in name.split() if not unit_named(word)} - MASS_WORDS - _FILLERS
    return 2 if rest - _AS_FLOWN else 0 if rest else 1


def _mass_column(
    index: int, heading: str, unit_columns: Mapping[int, Sequence[str]], rank: int
) -> MassColumn:
    name = words(heading)
    units = {unit for word in name.split() if (unit := unit_named(word))}
    if not units and any(map(is_other_unit, name.split())):
        raise InputError(f"{quoted(heading)}: convert the masses to kg, g, lb or oz")
    if units:  # a column "Unit" may name departments
        unit_columns = {i: cells for i, cells in unit_columns.items() if any(map(_is_unit, cells))}
    unit_index = index + 1 if index + 1 in unit_columns else None
    if len(unit_columns) == 1:
        (unit_index,) = unit_columns
    elif unit_columns and unit_index is None and not units:
        raise InputError(f"several columns give units; put that of {quoted(heading)} after it")
    return MassColumn(index, heading, units.pop() if len(units) == 1 else None, unit_index, rank)


def _refuse_misspelt(
    heading: str, cells: Sequence[str], columns: Columns, settled: set[str]
) -> None:
    """Carrying "Wieght" along as a note would leave the CubeSats without their masses."""
    missing = {"along": "along"} if all(cell.lower() in ("x", "y") for cell in cells) else {}
    if "w" not in columns.roles:
        missing["size"] = "size"
    if numbers := list(filter(is_number, cells)):
        if all(map(ROLES["layer"].fits, numbers)):
            missing["layer"] = "layer"
        if all(cell.isdecimal() and int(cell[:9]) <= MAX_SATS for cell in numbers):
            missing |= {"order": "order", "priority": "order"}
        if not (columns.masses or words(heading).startswith("height")):
            missing |= {"mass": "mass", "weight": "mass"}
    known = [word for word, role in missing.items() if role not in {*settled, *columns.roles}]
    if near := get_close_matches(words(heading), known, n=1, cutoff=_MISSPELT_LIKENESS):
        raise InputError(
            f'unknown column {quoted(heading)}; did you mean "{near[0]}"? '
            "(a heading that starts with # marks a column of notes)"
        )


def _doubts(
    columns: Columns,
    header: Sequence[str],
    unused: Sequence[tuple[str, Sequence[str]]],
    settled: set[str],
    row_count: int,
) -> Iterator[str]:
    """A notice for each role that a carried column looks like, unless the user has settled it."""
    taken = dict(columns.roles)
    if columns.masses:
        taken["mass"] = min(columns.masses, key=lambda column: column.rank).index
    for role in ROLES.values():
        is_taken = role.name in taken
        alike = [each for each in unused if _looks_like(role, *each, is_taken, row_count)]
        unused = [each for each in unused if each not in alike]
        if alike and role.name not in settled:
            source = shown_heading(header[taken[role.name]]) if is_taken else "no column"
            cells = ", or w=HEADING and h=HEADING" if role.name == "size" and not is_taken else ""
            yield (
                f"{listed([shown_heading(heading) for heading, _ in alike])} may give the "
                f"{role.name}, but {'are' if alike[1:] else 'is'} only carried; it is read from "
                f"{source}. To choose, use --column {role.name}=HEADING{cells}"
            )


def _looks_like(
    role: Role, heading: str, cells: Sequence[str], is_taken: bool, row_count: int
) -> bool:
    name = words(heading)
    if role.name == "id":
        return bool(role.sureness(heading)) and len(set(cells)) == row_count
    if not cells or (role.name == "quantity" and set(cells) == {"1"}):
        return False
    has_numbers = any(role.fits(cell) or re.search(r"\d", cell) for cell in cells)
    if role.name == "mass":
        return has_numbers and (mentions_mass(name) or _holds_mass("", "", cells))
    if not role.hint:
        return False
    is_hinted = has_numbers and re.search(rf"\b({role.hint})\b", name)
    # Any numbering looks like an order once the rows are sorted by something else.
    is_resembled = role.resembles(cells) and not (is_taken and role.name == "order")
    return bool(is_hinted or is_resembled or role.sureness(heading, cells))
