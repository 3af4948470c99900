"""The order of release that a column gives, and which way its numbers run."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from ground.scenario.manifest.columns import shown_heading
from ground.scenario.manifest.quantities import number
from ground.scenario.manifest.roles import PLACE_IN_ORDER, PRIORITIES, words
from ground.scenario.model import MAX_SATS
from ground.text import listed, quoted

_STATED_END = re.compile(
    r"\b(\d+) (?:is |means )?(?:the )?"
    r"(?:(first|earliest|top|high|highest|most)|last|latest|low|lowest|least)\b"
)
_STATED_DESCENDING = re.compile(
    r"\b(descending|reversed?|(higher|larger|largest|bigger|biggest|highest number)( \w+){0,2} "
    r"(first|earlier|sooner))\b"
)


@dataclass(frozen=True)
class Order:
    lines: list[int]
    """Empty if the column holds no order."""
    direction: str
    notices: list[str]


def read_order(
    heading: str,
    cells: Mapping[int, str],
    ids: Mapping[int, str],
    *,
    is_chosen: bool,
    is_reversed: bool,
) -> Order:
    """The cells and ids are by line. Equal ranks leave as listed, and blanks last."""
    texts = {line: cell.lower() for line, cell in cells.items()}
    numbers = {
        n: number(m[1]) for n, text in texts.items() if (m := PLACE_IN_ORDER.fullmatch(text))
    }
    worded = {line: PRIORITIES.index(text) for line, text in texts.items() if text in PRIORITIES}
    shown, name = shown_heading(heading), words(heading)
    if not (numbers or worded):
        return Order([], "", [f"the order in {shown} is not given as numbers, so it is not used"])
    stated = _is_descending(name)
    is_descending = is_reversed or bool(stated)
    ranks = worded | {line: -rank if is_descending else rank for line, rank in numbers.items()}
    direction = f"{'highest' if is_descending else 'lowest'} number first"
    is_priority = bool(re.search(r"prio|rank", name))
    is_explained = bool(re.search(r"[(\[=:]", heading))
    notices = []
    if len(set(numbers.values())) > 1 and not is_chosen:
        if stated:
            notices.append(f"the order in {shown} is read {direction}, as its heading says")
        elif stated is None and (is_priority or is_explained):
            notices.append(
                f"the order in {shown} is read {direction}; confirm that with --column "
                "order=HEADING, or turn it round with --column reverse_order=HEADING"
            )
        if min(numbers.values()) > MAX_SATS:
            notices.append(
                f"{shown} is read as the order of release, though its numbers are large; if it "
                "is something else, use --column order="
            )
    if numbers and worded:
        notices.append(f"the order in {shown} mixes numbers with words; use one or the other")
    uses = Counter(numbers.values())
    if not is_priority and (tied := [quoted(ids[n]) for n in numbers if uses[numbers[n]] > 1]):
        notices.append(f"tied in the order, so released one by one as listed: {listed(tied)}")
    if unranked := [quoted(ids[line]) for line in cells if line not in ranks]:
        notices.append(f"no number in the order, so released last: {listed(unranked)}")
    lines = sorted(cells, key=lambda line: ranks.get(line, math.inf))
    return Order(lines, direction if numbers else "highest priority first", notices)


def _is_descending(name: str) -> bool | None:
    """What a heading such as "Priority (5 = highest)" says, or None if it does not say."""
    if _STATED_DESCENDING.search(name):
        return True
    ends = {(int(rank) > 1) == bool(is_first) for rank, is_first in _STATED_END.findall(name)}
    return ends.pop() if len(ends) == 1 else None
