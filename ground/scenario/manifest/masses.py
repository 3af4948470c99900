"""Each CubeSat's mass in kg. What is in doubt is refused or named, and never guessed in silence."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from ground.errors import InputError
from ground.scenario.file_form import SatEntry
from ground.scenario.manifest.columns import MassColumn
from ground.scenario.manifest.quantities import (
    amount,
    in_kg,
    is_number,
    number,
    split_mass,
    unit_named,
)
from ground.scenario.manifest.roles import words
from ground.scenario.model import MAX_SAT_MASS_KG, MIN_SAT_MASS_KG
from ground.scenario.sizes import units_of
from ground.text import listed, quoted

# The CubeSat Design Specification allows 2 kg for each U. The lower bound is our own.
_PLAUSIBLE_KG_PER_U = (0.3, 2.0)
_AGREEMENT = 0.03  # between two columns, each rounded in its own unit
_NOT_KNOWN = frozenset({"", "-", "\u2013", "\u2014", "?", "tbd", "tbc", "tba", "n/a", "unknown"})


class MassReader:
    """Reads row after row, and gathers what it had to assume."""

    def __init__(
        self, columns: Sequence[MassColumn], rows: Sequence[Sequence[str]], remarks: Iterable[str]
    ) -> None:
        self._notices: dict[str, None] = {}
        self._assumed_kg = False
        self._units_read: dict[MassColumn, set[str]] = {}
        self._columns = sorted(columns, key=lambda column: (column.rank, column.unit != "kg"))
        self._remarked = {unit for remark in remarks for unit in _units_remarked(remark)}
        self._units_seen = {column: _units_in_use(column, rows) for column in columns}

    def read(self, cells: Sequence[str]) -> float | None:
        given = [each for each in self._columns if cells[each.index].lower() not in _NOT_KNOWN]
        if not given:
            return None
        first, *others = (column for column in given if column.rank == given[0].rank)
        mass_kg = self._mass_kg(first, cells)
        for other in others:
            if abs(self._mass_kg(other, cells) - mass_kg) > _AGREEMENT * mass_kg:
                raise InputError(
                    f"two columns give the mass, and {quoted(first.heading)} disagrees with "
                    f"{quoted(other.heading)}; choose one with --column mass=HEADING"
                )
        if first.rank == 2 or first.rank > self._columns[0].rank:
            which = "masses" if first.rank == self._columns[0].rank else "missing masses"
            self._note(f"{which} are read from the column {quoted(first.heading)}")
        return mass_kg

    def units_read(self) -> list[tuple[MassColumn, str]]:
        """Each column that has given a mass, or else the first, with its units in words."""
        read = self._units_read or {column: {column.unit or "kg"} for column in self._columns[:1]}
        return [(each, ", ".join(sorted(read[each]))) for each in self._columns if each in read]

    def review(
        self, header: Sequence[str], entries: Mapping[int, SatEntry], *, is_request: bool
    ) -> list[str]:
        """The notices, once all the lines are read: what was assumed, and what is implausible."""
        doubts = [
            f"line {line}: {quoted(entry.id)}: {doubt}"
            for line, entry in entries.items()
            if (doubt := _doubt_about(entry.mass_kg, entry))
        ]
        if self._assumed_kg and is_request and 2 * len(doubts) > len(entries):
            raise InputError(
                f"the masses name no unit, and most are implausible as kg ({doubts[0]}); put the "
                'unit in the heading, as in "Mass (lb)"'
            )
        notices = [*self._notices, *(f"{doubt}; check it and its unit" for doubt in doubts)]
        unweighed = [f"{quoted(e.id)} (line {n})" for n, e in entries.items() if not e.mass_kg]
        if not self._columns:
            _refuse_unnamed_masses(list(entries.values()), header)
            notices.append('no column such as "Mass (kg)", so the default masses are assumed')
        elif unweighed:
            names = listed(unweighed, len(unweighed))
            notices.append(f"no mass, so the default for its size is assumed: {names}")
        return notices

    def _mass_kg(self, column: MassColumn, cells: Sequence[str]) -> float:
        text = cells[column.index]
        shown = f"{column.heading}: {quoted(text)}"
        if text.startswith("="):
            raise InputError(
                f"{shown} has no saved value; recalculate the file in a spreadsheet and save it"
            )
        if not (parts := split_mass(text)):
            raise InputError(f"{shown} should be a number, in kg, g, lb or oz")
        digits, in_cell = parts
        unit = self._unit(column, in_cell, cells)
        self._units_read.setdefault(column, set()).add(unit)
        value = amount(digits, unit)
        if unit == "g" and re.fullmatch(r"[1-9]\d*[.,]\d{3}", digits) and value >= 1000:
            self._note(f'the "{digits[-4]}" in masses in grams is read as marking thousands')
        mass_kg = in_kg(value, unit)
        if not MIN_SAT_MASS_KG <= mass_kg <= MAX_SAT_MASS_KG:
            raise InputError(
                f"{shown} is {mass_kg:g} kg, and should be from {MIN_SAT_MASS_KG} to "
                f"{MAX_SAT_MASS_KG} kg; check it and its unit"
            )
        return mass_kg

    def _unit(self, column: MassColumn, in_cell: str | None, cells: Sequence[str]) -> str:
        beside = "" if column.unit_index is None else cells[column.unit_index]
        in_column = unit_named(beside)
        if beside and not in_column:
            raise InputError(f"unknown unit {quoted(beside)}; convert the mass to kg, g, lb or oz")
        stated = in_cell or column.unit
        if stated and in_column not in (None, stated):
            raise InputError(
                f"{quoted(column.heading)} gives the mass in {stated}, but its unit is given as "
                f"{quoted(beside)}; make them agree"
            )
        if in_cell and column.unit not in (None, in_cell):
            self._note(f"under {quoted(column.heading)}, masses marked {in_cell} are read as such")
        if unit := stated or in_column:
            return unit
        possible = (self._remarked or {"kg"}) | self._units_seen[column]
        if len(possible) > 1:
            raise InputError(
                f"{column.heading}: {quoted(cells[column.index])} has no unit, and could be in "
                f"{' or '.join(sorted(possible))}; add it"
            )
        (unit,) = possible
        self._assumed_kg = not self._remarked
        reason = "as a remark in the table says" if self._remarked else "as it names no unit"
        self._note(f"the column {quoted(column.heading)} is read as {unit}, {reason}")
        return unit

    def _note(self, notice: str) -> None:
        self._notices[notice] = None


def _refuse_unnamed_masses(entries: Sequence[SatEntry], header: Sequence[str]) -> None:
    """Default masses must not stand in for real ones under a heading that we do not know."""
    likely = Counter(
        heading
        for entry in entries
        for heading, text in entry.details.items()
        if is_number(text) and number(text) % 1 and not _doubt_about(number(text), entry)
    )
    for heading, count in likely.most_common(1):
        if 2 * count > len(entries) and heading in header and not re.search(r"[(\[]", heading):
            raise InputError(
                f"no column is headed as the mass, but {quoted(heading)} looks like it; head it "
                '"Mass (kg)", use --column mass=HEADING, or start its heading with #'
            )


def _doubt_about(mass_kg: float | None, entry: SatEntry) -> str | None:
    """Why the mass is implausible for the CubeSat's size, if it is."""
    if not (mass_kg and (units := units_of(entry))):
        return None
    least, most = (units * each for each in _PLAUSIBLE_KG_PER_U)
    if least <= mass_kg <= most:
        return None
    shown = f"{1000 * mass_kg:.4g} g" if mass_kg < 0.1 else f"{mass_kg:.4g} kg"
    return f"{shown} is implausible for {units:g}U, which weighs {least:.2g} to {most:g} kg"


def _units_remarked(remark: str) -> set[str]:
    """The units in a title or a footnote such as "All weights are in lbs", but not "Max 50 kg"."""
    names = words(remark).split()
    if all(map(unit_named, names)):
        names = ["in", *names]
    elif not {"mass", "masses", "weight", "weights", "unit", "units", "values"} & set(names):
        return set()
    pairs = pairwise(names)
    return {unit for last, word in pairs if not last.isdigit() and (unit := unit_named(word))}


def _units_in_use(column: MassColumn, rows: Sequence[Sequence[str]]) -> set[str]:
    units = {parts[1] for row in rows if (parts := split_mass(row[column.index]))}
    units |= set(map(unit_named, words(column.heading).split()))  # as in "Mass (kg or lb)"
    if column.unit_index is not None:
        units |= {unit_named(row[column.unit_index]) for row in rows}
    return {unit for unit in units if unit}
