"""Which text on a line is its reception time. That time is right, or it is left out."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from itertools import islice
from math import isnan
from typing import NamedTuple

from ground.archive.capture.calendars import (
    MOST_STAMPS,
    DoubtfulTimeError,
    find_calendars,
    unix_time_s,
)
from ground.archive.capture.reading import LEFT_OUT, Reading
from ground.archive.capture.zones import HALF, DoubtfulZoneError, Zones, half_hint, zone_hint

# Seconds or a finer unit since 1970, for the years 2017 to 2039.
_UNIX = re.compile(
    r"(?<![\w.+#/-])(?P<whole>(?:1[5-9]|2[01])\d{8})"
    r"(?:\.(?P<part>\d+)|(?P<finer>(?:\d{3}){1,3}))?(?!\w|\.\d| ?(?i:[kMG]?Hz|bytes|bps|baud)\b)"
)
_S_BAND_HZ = 2_000_000_000
_CLOCK_ALONE = re.compile(r"^\W*\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?!\w|:)")
_LONG_WORD = re.compile(r"[0-9A-Za-z+/]{36,}")
_SAME_MOMENT_S = 2.0

_CELLS = {mark: re.compile(rf'(?:"[^"]*"|[^{mark}])*') for mark in "\t;|,"}
_LABEL = re.compile(r"""([A-Za-z][\w.-]*)(?:["']?\s*([=:])\s*["']?| +)$""")
_LONGEST_LABEL = 48
_LABEL_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_RECEPTION = re.compile(r"rx|recv|rcvd|recei\w+|reception|heard|arriv\w+|captured?")
_TIME = re.compile(
    r"\w*(?:time|stamp|zeit)\w*|date|datum|fecha|hora|heure|unix|epoch|utc|ts|t|at|when|created"
    r"|m?s|seconds"
)
_OTHER = re.compile(
    r"id|freq\w*|hz|seq\w*|count\w*|serial|crc|norad|size|bytes|tle|launch\w*|onboard|obc|obt|aos"
    r"|los|next|start\w*|end|updated|modified|expir\w+|buil[dt]|boot|uptime|sat|satellite|last"
)
_UNITS = (["hz"], ["bytes"])  # As the word before a stamp, these belong to another number.
_LOG_LEVELS = ("info", "debug", "trace", "notice", "frame", "packet")

# How well a stamp's place or label suits a reception time.
_UNSUITED, _POSSIBLE, _LIKELY, _IN_UTC, _NAMED = range(5)


class _Stamp(NamedTuple):
    rank: int
    label: str
    found: re.Match[str]


class Stamps:
    """Reads the times of one file. Its first lines show what the numbers near a clock are."""

    def __init__(self, reading: Reading, preview: Sequence[str] = ()) -> None:
        self._reading = reading
        tails = (line[found.end() :] for line in preview for found in find_calendars(line))
        self._zones = Zones(HALF.sub("", tail[:40], 1) for tail in tails)
        # A round number that stays the same on every line is a frequency.
        numbers = [set(_UNIX.findall(line)) for line in preview if _UNIX.search(line)]
        steady = set.intersection(*numbers) if len(numbers) > 2 else set()
        self._frequencies = {whole for whole, _, _ in steady if whole.endswith("000")}
        self._headings: list[str] = []
        self._separator = ""
        # A zone named once may hold for the file. A bare abbreviation may be a station's name.
        hints = (
            hint for hint in map(zone_hint, preview) if hint and not re.fullmatch("[A-Z]+", hint)
        )
        self._file_zone = next(hints, "")

    def read_heading(self, line: str) -> None:
        """Learn from a line above the first frame: it may name the columns, or the zone."""
        self._file_zone = self._file_zone or zone_hint(line)
        separator = max(_CELLS, key=line.count)
        if separator in line and not re.search(r"\d{4}", line):
            self._separator = separator
            self._headings = [cell.strip("\"'#\r ") for cell in _cells(line, separator)]

    def take(self, line: str) -> tuple[float | None, str, str]:
        """The line's time, or None if it has none, or LEFT_OUT; and the text on either side."""
        text, columns = self._as_table(line)
        found = find_calendars(text)
        found += [n for n in islice(_UNIX.finditer(text), MOST_STAMPS) if n[0] != text.strip()]
        if not found:
            if clock := _CLOCK_ALONE.match(line):
                self._reading.note("Clocks without a date give no reception time.")
                return LEFT_OUT, "", line[clock.end() :]
            return None, "", line
        stamps = [self._ranked(each, columns) for each in found]
        best = max(stamps, key=lambda stamp: stamp.rank)
        time_s, end = self._time(best)
        rivals = (self._time(s)[0] for s in stamps if s is not best and s.rank == best.rank)
        if not isnan(time_s) and not all(abs(each - time_s) <= _SAME_MOMENT_S for each in rivals):
            cause = "a line has several times: name one with --time-field"
            time_s = self._reading.leave_time_out(cause, line.strip())
        return time_s, line[: best.found.start()], line[end:]

    def _as_table(self, line: str) -> tuple[str, list[str]]:
        """A line that fits the headings gets tabs between its cells, so no comma is a decimal."""
        cells = _cells(line, self._separator) if self._headings else []
        if cells and len(cells) == len(self._headings):
            return "\t".join(cells), cells
        return line, []

    def _ranked(self, found: re.Match[str], cells: list[str]) -> _Stamp:
        before = found.string[: found.start()]
        is_number = found.re is _UNIX
        if cells:
            label, is_key = self._headings[min(before.count("\t"), len(cells) - 1)], True
        elif named := _LABEL.search(before[-_LONGEST_LABEL:]):
            label, is_key = named[1], bool(named[2])
        else:
            label, is_key = "", False
        if wanted := self._reading.time_field:
            return _Stamp(_NAMED if label.lower() == wanted.lower() else _UNSUITED, label, found)
        rank = _label_rank(label, is_key, is_number)
        if rank == _POSSIBLE and is_number:
            if found["whole"] in self._frequencies or int(found["whole"]) >= _S_BAND_HZ:
                rank = _UNSUITED
        elif rank == _POSSIBLE and not before.strip("\"'[( "):
            rank = _LIKELY
        return _Stamp(rank, label, found)

    def _time(self, stamp: _Stamp) -> tuple[float, int]:
        """The time, and where its text ends."""
        found, reading = stamp.found, self._reading
        shown = f"{stamp.label} {found[0]}".strip()
        if stamp.rank == _UNSUITED:
            cause = "a date or number may be something else: name the right one with --time-field"
            return reading.leave_time_out(cause, shown), found.end()
        if found.re is not _UNIX:
            return self._calendar_time(stamp)
        reading.note("Reception times are numbers that count from 1970.", shown)
        return float(f"{found['whole']}.{found['part'] or found['finer'] or 0}"), found.end()

    def _calendar_time(self, stamp: _Stamp) -> tuple[float, int]:
        found, reading = stamp.found, self._reading
        line, end = found.string, found.end()
        inner = found.groupdict().get("inner") or ""  # `date` puts the zone before the year.
        tail, used, half = inner + line[end:], 0, ""
        if marked := HALF.match(tail):
            used, half = marked.end(), marked["half"].lower()
        # Without its stamp and its frame, a line is short and often the same as the last.
        rest = _LONG_WORD.sub("?", f"{line[: found.start()]} {tail}")
        zone, length, how = self._zone(stamp, tail[used:], rest)
        end += max(0, used + length - len(inner))
        try:
            if zone is None:
                raise DoubtfulTimeError(how)
            if not half and (hint := half_hint(rest)):
                hour = int(found["hour"])
                if hour == 12 if hint == "a" else hour < 12:
                    raise DoubtfulTimeError('an "am" or "pm" stands apart from the clock')
            time_s = unix_time_s(found, half, zone, reading.dates)
        except DoubtfulTimeError as doubt:
            return reading.leave_time_out(str(doubt), line[found.start() : end]), end
        if not reading.has_said(how):
            shown = f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M:%S}"
            reading.note(how, f'"{line[found.start() : end]}" is {shown} UTC.')
        return time_s, end

    def _zone(self, stamp: _Stamp, tail: str, rest: str) -> tuple[tzinfo | None, int, str]:
        """The zone, the length of its text, and how it is known or why it is not."""
        given, length = self._reading.zone, 0
        try:
            zone, length = self._zones.after_clock(tail)
            if zone:
                return zone, length, "Reception times state their zone."
            hint = zone_hint(stamp.label)
            if not hint and "utc" in stamp.label.lower():
                return UTC, 0, "Reception times are labelled as UTC."
            hint = hint or self._file_zone or zone_hint(rest)
        except DoubtfulZoneError as doubt:
            hint, length = doubt.args
        if given:
            return given, length, f"Reception times with no certain zone are taken as {given}."
        if hint:
            return None, length, f'"{hint[:40]}" may name their zone: give it with --zone'
        return UTC, 0, "Reception times state no zone and are taken as UTC; --zone corrects that."


def _cells(line: str, separator: str) -> list[str]:
    """The cells with their quotation marks, so that every character keeps its place."""
    cells, at = [], 0
    while at <= len(line) and (cell := _CELLS[separator].match(line, at)):
        cells.append(cell[0])
        at = cell.end() + 1
    return cells


@lru_cache(maxsize=256)
def _label_rank(label: str, is_key: bool, is_number: bool) -> int:
    """`is_key`: the label is a heading or a key, and not just the word before."""
    words = [word.lower() for word in _LABEL_WORDS.findall(label)]
    if any(map(_OTHER.fullmatch, words)) and (is_key or (is_number and words not in _UNITS)):
        return _UNSUITED
    if any(map(_RECEPTION.fullmatch, words)):
        return _NAMED if is_key else _POSSIBLE
    if any(map(_TIME.fullmatch, words)):
        return (_IN_UTC if "utc" in words else _LIKELY) if is_key else _POSSIBLE
    return _UNSUITED if is_number and is_key and label.lower() not in _LOG_LEVELS else _POSSIBLE
