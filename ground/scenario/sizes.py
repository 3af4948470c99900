"""CubeSat sizes as people name them, and the mass to assume when none is given."""

import re
from fractions import Fraction

from ground.errors import InputError
from ground.scenario.file_form import SatEntry
from ground.scenario.model import MAX_SIDE
from ground.text import quoted

Footprint = tuple[int, int]

SIZE_IN_UNITS = re.compile(
    r"(?:cube ?sat[\s(-]*)?(\d{0,2}[.,]?\d{1,2}|1/[24])[\s-]*u[\s-]*(xl|\+)?\)?\s*(?:cube ?sat)?"
)

_FOOTPRINTS: dict[float, Footprint] = {
    **dict.fromkeys((0.25, 0.5, 1), (1, 1)),
    **dict.fromkeys((1.5, 2), (2, 1)),
    3: (3, 1),
    6: (3, 2),
}
_TWO_UNITS_TALL = (8, 12, 16)
_PUBLISHED_MASS_KG: dict[float, float] = {1: 1.3, 2: 2.6}
W_BY_H = re.compile(r"(\d{1,2})[x\u00d7](\d{1,2})")
_SEVERAL = re.compile(r"\d+[x\u00d7][\d.,]+u|[\d.,]+u\(?[x\u00d7]\d+\)?")


def default_mass_kg(w: int, h: int, units: float | None = None) -> float:
    """1.3, 2.6 and 4 kg for 1U, 2U and 3U, and the density of the 3U for any other size."""
    units = units or w * h
    return _PUBLISHED_MASS_KG.get(units, round(units * 4 / 3, 3))


def units_of(entry: SatEntry) -> float | None:
    """Its volume in U, which may be less than its cells. None if it is left to a drawing."""
    if entry.size is None:
        return entry.w * entry.h if entry.w and entry.h else None
    w, h = footprint_of(entry)
    named = _in_units(entry.size)
    return named[0] if named else w * h


def footprint_of(entry: SatEntry) -> Footprint:
    """The w and h of a CubeSat, from whichever of size, along, w and h it has."""
    if entry.size is None:
        if entry.w is None or entry.h is None:
            raise InputError('its footprint is missing; give a size such as "3U", or both w and h')
        candidates = [(entry.w, entry.h)]
    else:
        candidates = _footprints_named(entry.size)
    for w, h in candidates:
        lies_right = entry.along is None or (w >= h if entry.along == "x" else h >= w)
        if lies_right and entry.w in (None, w) and entry.h in (None, h):
            return w, h
    given = entry.model_dump(include={"size", "along", "w", "h"}, exclude_none=True)
    listed = ", ".join(f"{key} {value}" for key, value in given.items())
    raise InputError(f"its footprint is given in ways that disagree ({listed}); keep one")


def _in_units(size: str) -> tuple[float, bool] | None:
    """The number of U, and whether it is longer than the standard, as 6UXL and 3U+ are."""
    match = SIZE_IN_UNITS.fullmatch(size.strip().lower())
    return (float(Fraction(match[1].replace(",", "."))), bool(match[2])) if match else None


def _footprints_named(size: str) -> list[Footprint]:
    units, is_long = _in_units(size) or (0, False)
    if units in _FOOTPRINTS:
        w, h = _FOOTPRINTS[units]
        return [(w + is_long, h), (h, w + is_long)]
    if units in _TWO_UNITS_TALL or units > max(_TWO_UNITS_TALL):
        raise InputError(
            f"a {units:g}U CubeSat is at least two units tall whichever way it lies, and the deck "
            "and its layers are one unit tall; it needs a dispenser of its own, so take it out"
        )
    match = W_BY_H.fullmatch("".join(size.split()).lower())
    if match and all(1 <= int(side) <= MAX_SIDE for side in match.groups()):
        return [(int(match[1]), int(match[2]))]
    if _SEVERAL.fullmatch("".join(size.split()).lower()):
        raise InputError(
            f"the size {quoted(size)} seems to stand for several CubeSats; give each its own entry"
        )
    raise InputError(
        f"unknown size {quoted(size)}; use 0.5U, 1U, 1.5U, 2U, 3U, 6U, 6UXL, or w by h in cells "
        'such as "2x2"'
    )
