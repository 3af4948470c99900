"""What a column of a manifest can be for. A new role is one more entry in `ROLES`.

Patterns are matched against a heading's `words`.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ground.scenario.manifest.quantities import is_number, number, unit_named
from ground.scenario.model import MAX_LAYER, MAX_SIDE
from ground.scenario.sizes import SIZE_IN_UNITS

MASS_WORDS = frozenset({"mass", "masses", "weight", "weights", "wt", "masse", "gewicht", "masa"})
ORDER_ROLES = frozenset({"order", "reverse_order"})
PRIORITIES = ("critical", "highest", "high", "medium", "normal", "low", "lowest")
PLACE_IN_ORDER = re.compile(r"(?:#|p|no\.?)? ?(\d+(?:[.,]\d+)?(?:e[+-]?\d\d?)?)(?:st|nd|rd|th|\.)?")

_SATELLITE = r"(satellite|sat|cube ?sat|spacecraft|s c)"
_RELEASE = r"(release|deploy|deployment|ejection|separation|launch)"
_ORDER = r"(order|sequence|seq)( no| nr| number)?"
_QUANTITY = r"(qty|quantity|quantité|cantidad|anzahl|menge|stück|pcs|pieces|copies)"
_JOINT = re.compile(
    r"(?<=[a-z])(?!(?<=Co)[GM]\b)(?=[A-Z])|(?i:(?:(?<=mass)|(?<=weight))(?=(?:k?g|lbs?|oz)\b))"
)
_NUMBER_OF = re.compile(rf"^# ?(of )?(?=({_SATELLITE}|unit|payload)s$|spacecraft$)", re.IGNORECASE)
_FOOTNOTE_MARK = re.compile(r"[⁰¹²³⁴-⁹]")
_SEVERAL_SATELLITES = re.compile(
    rf"\b([2-9]|[1-9]\d) ?x? (identical )?({_SATELLITE}s|spacecraft|units)\b", re.IGNORECASE
)
_REMARK = re.compile(r"[(\[].*|[,:].*| - .*", re.DOTALL)


@lru_cache(maxsize=1024)
def words(heading: str) -> str:
    """Such as "mass kg" for "Mass (kg)" or "massKg". A heading that marks notes has none."""
    plain = _FOOTNOTE_MARK.sub("", _NUMBER_OF.sub("number of ", heading[:200]))
    spaced = _JOINT.sub(" ", unicodedata.normalize("NFKC", plain))
    return "" if plain.startswith("#") else " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_size(cell: str) -> bool:
    return bool(SIZE_IN_UNITS.fullmatch(cell.lower()))


def mentions_mass(name: str) -> bool:
    return any(word in MASS_WORDS or unit_named(word) for word in name.split())


@dataclass(frozen=True)
class Role:
    name: str
    """As in `--column ROLE=HEADING`."""
    read: Callable[[str], object] | None = None
    """From a cell to the CubeSat's key of that name. Without it, `table.py` uses the column."""
    headings: tuple[str, ...] = ()
    """Other headings than its name that give a column this role, the surest first."""
    if_fitting: tuple[str, ...] = ()
    """Headings that do so only if most cells fit, as does any with a remark in brackets."""
    fits: Callable[[str], object] = lambda cell: False
    hint: str = ""
    """Words that draw a notice if they are in the heading of a carried column with numbers."""
    resembles: Callable[[Sequence[str]], bool] = lambda cells: False
    """Whether a carried column's cells draw that notice, whatever its heading."""
    unit: str = ""

    def sureness(self, heading: str, cells: Sequence[str] | None = None) -> int:
        """0 if the column does not fill this role. Without cells, they are taken to fit."""
        patterns = (*self.headings, self.name, *self.if_fitting)
        forms = [(words(heading), each) for each in patterns]
        forms += [(words(_REMARK.sub("", heading)), each) for each in patterns]
        for place, (name, pattern) in enumerate(forms):
            if re.fullmatch(pattern, name) and (
                place <= len(self.headings) or cells is None or mostly(self.fits, cells)
            ):
                return len(forms) - place
        return 0


def _name(cell: str) -> str:
    return re.sub(r"\s*\n\s*", " ", cell)  # a name may be wrapped in its cell


def _size(cell: str) -> str:
    return f"{number(cell):g}U" if is_number(cell) else cell


def _up_to(most: int) -> Callable[[str], bool]:
    return lambda cell: is_number(cell) and 0 <= number(cell) <= most


def _is_rank(cell: str) -> bool:
    return bool(PLACE_IN_ORDER.fullmatch(cell.lower())) or cell.lower() in PRIORITIES


def _is_shuffled_count(cells: Sequence[str]) -> bool:
    count = [str(each + 1) for each in range(len(cells))]
    return list(cells) != count and set(cells) == set(count)


ROLES = {
    role.name: role
    for role in (
        Role(
            "id",
            _name,
            headings=(
                rf"{_SATELLITE} name|(current )?(official )?name( of( the)? {_SATELLITE})?",
                rf"{_SATELLITE}s?( id)?",
                r"(payload|object|mission)( name| id)?|designation|identifier",
            ),
            if_fitting=(r"satname",),
            fits=bool,
        ),
        Role("x", number, unit="cells"),
        Role("y", number, unit="cells"),
        Role("w", number, headings=("width",), fits=_up_to(MAX_SIDE), unit="cells"),
        Role("h", number, headings=("height",), fits=_up_to(MAX_SIDE), unit="cells"),
        Role(
            "size",
            _size,
            headings=(
                rf"({_SATELLITE} )?(form ?factor|size)( in)?( u| units)?",
                r"u|(size )?units?|volume u",
            ),
            fits=is_size,
            hint=r"size|form factor|dimensions?|length|width|height|depth|volume|footprint|envelope"
            r"|^[ldwh]",
            resembles=lambda cells: mostly(is_size, cells),
            unit="U",
        ),
        Role("mass"),  # `columns.py` finds these, because there may be several
        Role(
            "order",
            headings=(
                rf"{_RELEASE} {_ORDER}( \d .*)?|(order|sequence) of {_RELEASE}",
                _ORDER,
                rf"{_RELEASE}( no| nr| number)|release|({_RELEASE} )?(priority|prio|rank)( \d .*)?",
            ),
            if_fitting=(r"deployment|ejection",),
            fits=_is_rank,
            hint=r"order|ordre|orden|\w*reihenfolge|sequence|seq|prio\w*|rank\w*|slot|wave|batch"
            rf"|(?!launch){_RELEASE}(s?$| (no|number|time|date|day|position|step|group))",
            resembles=_is_shuffled_count,
        ),
        Role("reverse_order"),  # no heading has this name as its words, so it must be chosen
        Role(
            "quantity",
            headings=(
                rf"(total |{_SATELLITE} )?({_QUANTITY}|count)",
                rf"(number|num|no|nr|{_QUANTITY})( of)? (({_SATELLITE}|unit|payload)s|spacecraft)",
            ),
            if_fitting=(rf"{_SATELLITE}s|units|how many",),
            fits=str.isdecimal,
            hint=rf"{_QUANTITY}|count|amount|units|^(number|num|no) of|^(n|number)$|{_SATELLITE}s",
            resembles=lambda cells: any(map(_SEVERAL_SATELLITES.search, cells)),
        ),
        Role("along", str),
        Role("layer", number, fits=_up_to(MAX_LAYER)),
        Role("letter", str),
        Role("stuck", str),
    )
}
