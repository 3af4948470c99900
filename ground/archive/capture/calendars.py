"""Dates with clocks, as logs and exports write them."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice

MOST_STAMPS = 16
"""Of one form on one line. More would only cost time."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>(?i:{'|'.join(_MONTHS)}))[a-z]*"
_END = r"(?![0-9A-Za-z])"
# After a comma, digits may be the next column, unless they are three or a zone follows them.
_ZONE_NEXT = r"(?=Z|[+-]\d\d\b| ?(?:[+-]\d\d:?\d\d|(?i:[ap]m|UTC|GMT))\b)"
_FRACTION = (
    rf"(?P<fraction>\.\d{{1,12}}{_END}|[.,:]\d{{1,12}}{_ZONE_NEXT}|,\d{{3}}{_END}"
    r"|,\d{6}(?:\d{3})?(?=[\s\]]))?"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?P<colon>[:-])(?P<minute>\d\d)"
    rf"(?:(?P=colon)(?P<second>\d\d){_FRACTION}|(?!(?P=colon)?\d|(?P=colon)[A-Fa-f]))"
)
_THEN_CLOCK = rf'(?:T|"?[ _,;|\t]+"?){_CLOCK}'
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_CALENDARS = [
    re.compile(r"(?<![0-9A-Za-z])" + pattern)
    for pattern in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_THEN_CLOCK}",
        rf"{_YEAR}[-/](?P<ordinal>\d{{3}}){_THEN_CLOCK}",
        rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)[T_ -]"
        rf"(?P<hour>\d\d):?(?P<minute>\d\d):?(?P<second>\d\d){_FRACTION}(?![0-9A-Fa-f]{{2}})(?!\d)",
        rf"(?P<day>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark){_YEAR}{_THEN_CLOCK}",
        rf"(?P<day>\d\d?)[-/ ]{_MONTH}[-/ ]{_YEAR}:?{_THEN_CLOCK}",
        rf"{_MONTH} +(?P<day>\d\d?),? {_YEAR}{_THEN_CLOCK}",
        rf"{_MONTH} +(?P<day>\d\d?) {_CLOCK}(?P<inner>(?: [\w+:/-]{{1,32}}){{0,2}}?) {_YEAR}{_END}",
    )
]
_ANY_YEAR = re.compile(r"(?<![0-9A-Za-z])(?:19|20)\d\d")


class DoubtfulTimeError(ValueError):
    """The stamp cannot be read in just one way. The argument says why."""


def find_calendars(line: str) -> list[re.Match[str]]:
    """Each date with a clock. What follows a clock, such as its zone, is not part of the match."""
    found: list[re.Match[str]] = []
    years = len(_ANY_YEAR.findall(line))
    for calendar in _CALENDARS:
        if len(found) >= years:
            break
        found += [
            new
            for new in islice(calendar.finditer(line), MOST_STAMPS)
            if all(new.end() <= old.start() or old.end() <= new.start() for old in found)
        ]
    return found


def unix_time_s(found: re.Match[str], half: str, zone: tzinfo, dates: str | None) -> float:
    """`half` is "a", "p" or empty. `dates` is "day-first", "month-first" or None."""
    parts = found.groupdict()
    year, hour, second = int(parts["year"]), int(parts["hour"]), int(parts["second"] or 0)
    month, day = _month_and_day(parts, dates)
    if half == "a" and hour > 12:
        raise DoubtfulTimeError("the date or the clock is impossible")
    if half:
        hour = hour % 12 + 12 * (half == "p")
    try:
        minute = datetime(year, month, day, hour, int(parts["minute"]), tzinfo=zone)
    except ValueError:
        raise DoubtfulTimeError("the date or the clock is impossible") from None
    minute += timedelta(int(parts.get("ordinal") or 1) - 1)
    if minute.year != year or second > 60:
        raise DoubtfulTimeError("the date or the clock is impossible")
    if zone is not UTC and minute.utcoffset() != minute.replace(fold=1).utcoffset():
        raise DoubtfulTimeError("a change of summer time repeats or skips the hour")
    return minute.timestamp() + second + float("0." + (parts["fraction"] or ".")[1:])


def _month_and_day(parts: dict[str, str], dates: str | None) -> tuple[int, int]:
    month, day = int(parts.get("month") or 1), int(parts.get("day") or 1)
    if name := parts.get("name"):
        return _MONTHS.index(name.lower()) + 1, day
    if "mark" not in parts or day == month:
        return month, day
    if dates or parts["mark"] == ".":
        return (day, month) if dates == "month-first" else (month, day)
    if max(day, month) <= 12:
        raise DoubtfulTimeError("the day cannot be told from the month: give --dates")
    return min(day, month), max(day, month)
