"""Reception times, as logs and exports write them. One without a zone is taken to be in UTC."""

import logging
import re
from datetime import UTC, datetime, timedelta
from functools import cache

_log = logging.getLogger(__name__)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>(?i:{'|'.join(_MONTHS)}))[a-z]*"
_END = r"(?![0-9A-Za-z])"
_FRACTION = rf"(?P<fraction>\.\d{{1,9}}{_END}|\.\d+(?=Z)|,\d{{3}}{_END})?"
_ZONE = (
    r"(?: ?(?P<half>[AP]M)\b)?(?: ?(?:Z|UTC|GMT)\b)?"
    rf"(?: ?(?P<sign>[+-])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?{_END})?"
    r"(?: (?P<local>(?!PKT|OUT)[A-Z]{2,3}T|MSK)\b)?"
)
_CLOCK = rf"(?P<hour>\d\d?)[:-](?P<minute>\d\d)(?:[:-](?P<second>\d\d))?{_FRACTION}{_ZONE}"
_THEN_CLOCK = rf'(?:T|"?[ _,;|\t]+"?){_CLOCK}'
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_CALENDARS = [
    re.compile(r"(?<![0-9A-Za-z])" + pattern)
    for pattern in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_THEN_CLOCK}",
        rf"{_YEAR}[-/](?P<ordinal>\d{{3}}){_THEN_CLOCK}",
        rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)[T_ -]"
        rf"(?P<hour>\d\d):?(?P<minute>\d\d):?(?P<second>\d\d){_FRACTION}{_ZONE}{_END}",
        rf"(?P<day>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark){_YEAR}{_THEN_CLOCK}",
        rf"(?P<day>\d\d?)[-/ ]{_MONTH}[-/ ]{_YEAR}:?{_THEN_CLOCK}",
        rf"{_MONTH} +(?P<day>\d\d?),? {_YEAR}{_THEN_CLOCK}",
        rf"{_MONTH} +(?P<day>\d\d?) {_CLOCK} {_YEAR}",
    )
]
# Seconds or a finer unit since 1970, for the years 2017 to 2039, and never alone on a line.
_UNIX = re.compile(
    r"(?<![\w.-])(?P<whole>(?:1[5-9]|2[01])\d{8})"
    r"(?:\.(?P<part>\d+)|(?P<finer>(?:\d{3}){1,3}))?(?!\w)"
)
_CLOCK_ALONE = re.compile(r"^\W*\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?!\w|:)")


def take_stamp(line: str) -> tuple[float | None, str, str]:
    """The Unix time of the line's stamp, and the text on either side.

    The time is None if there is no stamp, or if it lacks a date or can be read in two ways.
    """
    for calendar in _CALENDARS:
        if found := calendar.search(line):
            return _unix_time_s(found.groupdict()), line[: found.start()], line[found.end() :]
    if (found := _UNIX.search(line)) and found[0] != line.strip():
        time_s = float(f"{found['whole']}.{found['part'] or found['finer'] or 0}")
        return time_s, line[: found.start()], line[found.end() :]
    return None, "", _CLOCK_ALONE.sub("", line)


def _unix_time_s(parts: dict[str, str | None]) -> float | None:
    def number(name: str, default: int = 0) -> int:
        return int(parts.get(name) or default)

    month, day, hour = number("month", 1), number("day", 1), number("hour")
    if name := parts.get("name"):
        month = _MONTHS.index(name.lower()) + 1
    if parts.get("mark") in ("/", "-") and day != month:
        if max(day, month) <= 12:
            _left_out("the day cannot be told from the month")
            return None
        month, day = sorted((month, day))
    if parts["local"] and not parts["sign"]:
        _left_out(f"a zone's name, such as {parts['local']}, can mean several")
        return None
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "PM")
    try:
        minute = datetime(number("year"), month, day, hour, number("minute"), tzinfo=UTC)
    except ValueError:
        return None
    offset = timedelta(hours=number("hours"), minutes=number("minutes"))
    minute += timedelta(number("ordinal", 1) - 1) + (offset if parts["sign"] == "-" else -offset)
    return minute.timestamp() + number("second") + float("0." + (parts["fraction"] or ".")[1:])


@cache
def _left_out(cause: str) -> None:
    _log.warning("Reception times are left out where %s: write 2026-03-01T10:00+01:00.", cause)
