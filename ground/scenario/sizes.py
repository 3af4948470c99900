"""CubeSat sizes as people name them, and the mass to assume when none is given."""

import re

from ground.errors import InputError
from ground.scenario.model import MAX_SIDE
from ground.scenario.written import SatEntry
from ground.text import quoted

Footprint = tuple[int, int]

_FOOTPRINTS: dict[str, Footprint] = {"1u": (1, 1), "2u": (2, 1), "3u": (3, 1), "6u": (3, 2)}
_PUBLISHED_MASS_KG = {1: 1.3, 2: 2.6}
_W_BY_H = re.compile(r"(\d{1,2})[x\u00d7](\d{1,2})")


def default_mass_kg(w: int, h: int) -> float:
    """1.3, 2.6 and 4 kg for 1U, 2U and 3U, and the density of the 3U for anything larger."""
    return _PUBLISHED_MASS_KG.get(w * h, round(w * h * 4 / 3, 3))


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


def _footprints_named(size: str) -> list[Footprint]:
    name = "".join(size.split()).lower()
    if name in _FOOTPRINTS:
        w, h = _FOOTPRINTS[name]
        return [(w, h), (h, w)]
    match = _W_BY_H.fullmatch(name)
    if match and all(1 <= int(side) <= MAX_SIDE for side in match.groups()):
        return [(int(match[1]), int(match[2]))]
    raise InputError(f'unknown size {quoted(size)}; use 1U, 2U, 3U, 6U, or w by h such as "2x2"')
