"""What the text around a clock says of its zone and of the half of the day."""

import re
from collections.abc import Iterable
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from ground.errors import InputError
from ground.text import quoted

_END = r"(?![0-9A-Za-z])"
_SIGN = "[+\u2212-]"
_PLACE = r"(?:A(?:frica|merica|ntarctica|rctic|sia|tlantic|ustralia)|Europe|Indian|Pacific|Etc|US)"
_PLACE += r"(?:/[A-Z][\w+-]*){1,2}"
_SEASONAL = r"(?:Standard|Daylight|Summer|Mean) Time"
_UTC = rf"(?i:Z|UTC?|GMT|Zulu|Coordinated Universal Time){_END}(?! {_SEASONAL})"
_HOURS_MINUTES = r"(?:0?\d|1[0-4])(?::?[0-5]\d)?"

HALF = re.compile(rf"\s*(?P<half>[ap])(?:\.\s?)?m{_END}\.?", re.IGNORECASE)
# These can be nothing but a zone, so they count in brackets or in the next column too.
_CERTAIN = re.compile(
    rf"(?:(?P<joined>{_SIGN}(?=\d\d){_HOURS_MINUTES}){_END}(?![.:]\d)|[\s,;|\"'(\[\]]*(?:"
    rf"(?i:UTC?|GMT)(?P<named>{_SIGN}{_HOURS_MINUTES}){_END}(?![.:,]\d\d?\b)"
    rf"|(?:{_UTC} ?)?(?P<colon>{_SIGN}(?:0?\d|1[0-4]):[0-5]\d){_END}(?!:\d)"
    rf"|(?P<place>{_PLACE})))\)?"
)
_PLAIN_UTC = re.compile(rf"\s*[(\[]?{_UTC}(?!{_SIGN}\d\d?\b)\)?")
# A signed number after the clock may be a zone, or else a signal level or a Doppler shift.
_NUMBER = re.compile(
    rf"\s*[(\[]?(?:{_UTC} )?(?P<number>{_SIGN}\d{{1,6}}(?:\.\d+)?)"
    rf"(?:(?P<unit> ?(?i:dB|[kM]?Hz|deg|°|ppm|km|m/s))|{_END})"
)
_POSSIBLE_OFFSET = re.compile(rf"{_SIGN}(?:(?:0\d|1[0-4])(?:00|30|45)?|\d|\d\.(?:5|75))")
_PADDED_OFFSET = re.compile(rf"{_SIGN}(?:\d{{4}}|0\d)")

# Abbreviations, many of which stand for several zones.
_ABBREVIATION = (
    r"(?:[ACEMNPH]|A[CEKW]|NZ|I)[SD]T|[CEWM]ES?T|ME[SZ]Z?|OES?Z|[BJKS]ST|SAST|MS[KD]|WI(?:B|TA?)"
    r"|(?:HK|SG|PH|MY|IC|BR|TR|NP|CL|NZ|UY)T|(?:CHA|ACW|AZO|EAS)ST|ChST|H[NA][EPRC]"
)
_BEFORE, _AFTER = r"""(?<![^\s,;|"'(\[=:_])""", r"""(?![^\s,;|"')\]=:_+])"""
_NAME_ANYWHERE = re.compile(
    rf"{_BEFORE}(?:(?!WE(?:S?T)|MET)(?:{_ABBREVIATION})|{_PLACE}|{_SEASONAL}"
    rf"|(?i:UTC|GMT) ?{_SIGN}(?!00?:?0*\b)[\d:.]+|{_SIGN}(?!00:00)[01]\d:[034][05]"
    rf"|(?i:local[ _-]?(?:time|date)\w*|time\w*[ _(]+local|Ortszeit"
    rf"|(?:tz|time[ _]?zone|(?:utc|gmt|tz)[ _]?offset)(?!\W*(?:utc|gmt|z|0|\+00:?00)\b))){_AFTER}"
)
# Right after a clock, anything shaped like a zone's name counts, and any word in another script.
_NAME_NEXT = re.compile(
    rf"\s*[(\[]?(?:(?!PKT|OUT|GET|SET|PUT|SAT|TEST|PORT|UART|POST)[A-Z]{{1,3}}T|[A-Z]{{3}}DT"
    rf"|(?i:{_ABBREVIATION}|local|loc|lt|eastern|central|mountain|pacific|nachm|vorm)"
    rf"|GPS|TAI|(?i:UTC|GMT){_SIGN}[\d.]+|(?:[A-Z][\w.]* ){{1,4}}Time|(?i:heure|hora|ora) \w+"
    rf"|[A-Z][a-z]{{3,}}/[A-Z][a-z_]{{3,}}|(?:\w+ )?\w*(?:[Zz]eit|tijd)"
    rf"|[^\W\0-\u036f]\w*){_END}(?!=)"
)
_HALF_ANYWHERE = re.compile(rf"{_BEFORE}([ap])(?:\.\s?)?m\.?{_AFTER}", re.IGNORECASE)


class DoubtfulZoneError(ValueError):
    """The text may name a zone, but not one that is certain. It has that text, and its end."""


class Zones:
    """Reads the zones of one file. `samples` are the texts that follow its first clocks."""

    def __init__(self, samples: Iterable[str]) -> None:
        numbers = {found["number"] for found in map(_NUMBER.match, samples) if found}
        # Summer time gives two zones. More are believed only if they are written in full.
        is_few = len(numbers) <= 2 or all(re.fullmatch(r".\d{4}", each) for each in numbers)
        self._numbers_may_be_zones = is_few and all(map(_POSSIBLE_OFFSET.fullmatch, numbers))

    def after_clock(self, text: str) -> tuple[tzinfo | None, int]:
        """The zone with which `text` begins, if any, and its length."""
        if found := _CERTAIN.match(text):
            name = found["joined"] or found["named"] or found["colon"] or found["place"]
            if zone := _zone(name):
                return zone, found.end()
            raise DoubtfulZoneError(name, found.end())
        found = _NUMBER.match(text)
        if found and self._numbers_may_be_zones and not found["unit"]:
            number = found["number"]
            if _POSSIBLE_OFFSET.fullmatch(number):
                if _PADDED_OFFSET.fullmatch(number):
                    return _zone(number), found.end()
                raise DoubtfulZoneError(number, found.end())
        if found := _PLAIN_UTC.match(text):
            return UTC, found.end()
        if found := _NAME_NEXT.match(text):
            raise DoubtfulZoneError(found[0].strip(), found.end())
        return None, 0


@lru_cache(maxsize=16)
def zone_hint(text: str) -> str:
    """Any words in the text that suggest a zone other than UTC."""
    found = _NAME_ANYWHERE.search(text)
    return found[0] if found else ""


@lru_cache(maxsize=16)
def half_hint(text: str) -> str:
    """The first letter of an "am" or "pm" that stands anywhere in the text."""
    found = _HALF_ANYWHERE.search(text)
    return found[1].lower() if found else ""


def parse_zone(name: str) -> tzinfo:
    """The zone that a user names."""
    offset = re.fullmatch(rf"(?i:UTC|GMT)?({_SIGN}{_HOURS_MINUTES})", name)
    if zone := UTC if name.upper() in ("UTC", "Z") else _zone(offset[1] if offset else name):
        return zone
    raise InputError(f"{quoted(name)} is not a known zone: write UTC, +01:00 or Europe/Berlin")


@lru_cache(maxsize=64)
def _zone(name: str) -> tzinfo | None:
    if offset := re.fullmatch(rf"({_SIGN})(0?\d|1[0-4]):?([0-5]\d)?", name):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(span if offset[1] == "+" else -span)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
