"""What each column of a manifest holds, from the headings that people write."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from ground.errors import InputError
from ground.scenario.manifest.quantities import is_number, is_other_unit, split_mass, unit_named
from ground.scenario.sizes import SIZE_IN_UNITS
from ground.text import quoted

_KEYS = ("id", "x", "y", "size", "along", "w", "h", "layer", "letter", "stuck")
_SYNONYMS = {"width": "w", "height": "h"}
_SATELLITE = r"(satellite|sat|cube ?sat|spacecraft|s c)"
_RELEASE = r"(release|deploy|deployment|ejection|separation|launch)"
# Tried in turn for a key that no column is headed with.
_STAND_INS = {
    "id": (
        rf"{_SATELLITE} name|name( of( the)? {_SATELLITE})?",
        rf"{_SATELLITE}s?( id)?",
        r"(payload|object|mission)( name| id)?|designation|identifier",
    ),
    "size": (
        rf"({_SATELLITE} )?(form ?factor|size)( in)?( u| units)?",
        r"u|(size )?units?|volume u",
    ),
    "order": (
        rf"({_RELEASE} )?(order|sequence|seq)( no| number)?|order of {_RELEASE}",
        rf"{_RELEASE}( no| number)|release|({_RELEASE} )?(priority|prio|rank)( \d .*)?",
    ),
}
_MASS_WORDS = frozenset({"mass", "masses", "weight", "weights", "wt", "masse", "gewicht", "masa"})
_AS_FLOWN = frozenset({"launch", "wet", "total", "gross", "flight", "measured", "actual", "final"})
_FILLERS = frozenset({"in", "at", "of", "the", "m", "satellite", "sat", "cubesat", "spacecraft"})
_NOT_ITS_MASS = re.compile(
    r"\b(?<!with )(?<!incl )(?<!including )(margin|tolerance|uncertainty|error|limit|"
    r"allowance|propellant|fuel|cent(re|er)|price|cost|per(?! sat| unit| cube)|cumulative|"
    r"dispenser|deployer|adapter)\b"
)
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?i:(?:(?<=mass)|(?<=weight))(?=(?:k?g|lbs?|oz)\b))")
_QUANTITY = re.compile(rf"qty|quantity|count|(number|no) of {_SATELLITE}s")
_MISSPELT_LIKENESS = 0.7
_CERTAIN = 1000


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
    """Indices of columns. Those that no CubeSat key is read from are `carried`, with a heading."""

    keys: dict[str, int] = field(default_factory=dict)
    masses: list[MassColumn] = field(default_factory=list)
    quantity: int | None = None
    carried: dict[int, str] = field(default_factory=dict)


def words(heading: str) -> str:
    """Such as "mass kg" for "Mass (kg)" or "massKg". A heading that starts with # has none."""
    spaced = _JOINT.sub(" ", unicodedata.normalize("NFKC", heading[:200]))
    return "" if heading.startswith("#") else " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def likeness_to_header(cells: Sequence[str]) -> int:
    """0 if the row cannot be the header. A title may look a little like one."""
    names = {words(cell) for cell in cells if cell}
    if "id" in names and len(names) > 1:
        return _CERTAIN
    ids = {name for name in names if _stands_in("id", name)}
    return bool(ids) * sum(
        name in (*_KEYS, "type") or _stands_in("size", name) or _mentions_mass(name)
        for name in names - ids
    )


def read_columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Columns:
    """Each of the rows is at least as long as the header."""
    columns = Columns()
    names = {index: words(heading) for index, heading in enumerate(header)}
    filled = {index: [row[index] for row in rows if row[index]] for index in names}
    names = {index: name for index, name in names.items() if not header[index].startswith("#")}
    for index, name in list(names.items()):
        if (key := _SYNONYMS.get(name, name)) in _KEYS:
            if columns.keys.setdefault(key, index) != index:
                raise InputError(f'two columns give "{key}"; keep one')
            del names[index]
    units = [index for index, name in names.items() if _holds_units(name, filled[index])]
    names = {index: name for index, name in names.items() if index not in units and header[index]}
    for key in _STAND_INS:
        if key not in columns.keys and not (key == "size" and {"w", "h"} <= columns.keys.keys()):
            found = _stand_in(key, names, filled)
            if found is not None:
                columns.keys[key] = found
                del names[found]
    for index, name in names.items():
        if _holds_mass(header[index], name, filled[index]):
            columns.masses.append(_mass_column(index, header[index], {i: filled[i] for i in units}))
        elif _QUANTITY.fullmatch(name):
            columns.quantity = index
    named = [column for column in columns.masses if _MASS_WORDS & set(names[column.index].split())]
    if named:  # beside these, "Shock (g)" is no mass
        columns.masses = [each for each in columns.masses if each in named or each.rank < 2]
    used = {*columns.keys.values(), *(column.unit_index for column in columns.masses)}
    best_rank = min((column.rank for column in columns.masses), default=0)
    used |= {column.index for column in columns.masses if column.rank == best_rank}
    for index in names.keys() - used:
        _refuse_misspelt(header[index], filled[index], columns)
    for index, heading in enumerate(header):
        if heading and index not in used:
            label = " ".join(heading.lstrip("#").split()) or heading
            is_taken = label in columns.carried.values()
            columns.carried[index] = f"{label} ({index + 1})" if is_taken else label
    return columns


def _stands_in(key: str, name: str) -> bool:
    return any(re.fullmatch(pattern, name) for pattern in _STAND_INS[key])


def _stand_in(key: str, names: dict[int, str], filled: dict[int, list[str]]) -> int | None:
    found = [i for form in _STAND_INS[key] for i, name in names.items() if re.fullmatch(form, name)]
    if key == "size":  # "Type" or "Class" may hold sizes, or anything else
        found += [i for i in names if 2 * _count_sizes(filled[i]) > len(filled[i])]
    return next((index for index in found if filled[index]), found[0] if found else None)


def _count_sizes(cells: Sequence[str]) -> int:
    return sum(bool(SIZE_IN_UNITS.fullmatch(cell.lower())) for cell in cells)


def _mentions_mass(name: str) -> bool:
    return any(word in _MASS_WORDS or unit_named(word) for word in name.split())


def _is_unit(text: str) -> bool:
    return bool(unit_named(text)) or is_other_unit(text.lower())


def _holds_units(name: str, cells: Sequence[str]) -> bool:
    if re.fullmatch(r"((mass|weight) )?(units?|uom)|units? of (mass|weight|measure\w*)", name):
        return not any(is_number(cell) or _count_sizes([cell]) for cell in cells)
    return 2 * sum(bool(unit_named(cell)) and cell != "G" for cell in cells) > len(cells)


def _holds_mass(heading: str, name: str, cells: Sequence[str]) -> bool:
    if _NOT_ITS_MASS.search(name) or "%" in heading:
        return False
    if _mentions_mass(name):  # but not "Mass class" or "Weight checked by"
        return _rank(name) < 2 or any(map(split_mass, cells))
    return 2 * sum(bool(mass and mass[1]) for mass in map(split_mass, cells)) > len(cells)


def _rank(name: str) -> int:
    rest = {word for word in name.split() if not unit_named(word)} - _MASS_WORDS - _FILLERS
    return 2 if rest - _AS_FLOWN else 0 if rest else 1


def _mass_column(index: int, heading: str, unit_columns: dict[int, list[str]]) -> MassColumn:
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
    return MassColumn(
        index, heading, units.pop() if len(units) == 1 else None, unit_index, _rank(name)
    )


def _refuse_misspelt(heading: str, cells: Sequence[str], columns: Columns) -> None:
    """Carrying "Wieght" along as a note would leave the CubeSats without their masses."""
    missing = {"along"} if all(cell.lower() in ("x", "y") for cell in cells) else set()
    if "w" not in columns.keys:
        missing.add("size")
    if any(map(is_number, cells)):
        missing |= {"layer", "order", "priority"} if "order" not in columns.keys else {"layer"}
        missing |= set() if columns.masses else {"mass", "weight"}
    missing -= columns.keys.keys()
    if near := get_close_matches(words(heading), missing, n=1, cutoff=_MISSPELT_LIKENESS):
        raise InputError(
            f'unknown column {quoted(heading)}; did you mean "{near[0]}"? '
            "(a heading that starts with # marks a column of notes)"
        )
