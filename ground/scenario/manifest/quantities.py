"""Numbers and units of mass as people type them."""

import re
import unicodedata

from ground.errors import InputError
from ground.text import quoted

_KG_PER_LB = 0.45359237
_SPELLINGS = {
    "kg": r"kgs?|kilos?|kilogramm?e?s?|кг",
    "g": r"g|gr|gms?|gramm?e?s?|\u0433",
    "lb": r"lb[smf]?|pounds?",
    "oz": r"oz|ounces?",
}
_OTHER_UNITS = re.compile(r"t|tonnes?|tons?|mg|k?n|newtons?|slugs?|st|stones?")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"([1-9]\d{0,2}([ '\u2019.,])\d{3})(?:(?!\2)[.,](\d+))?")
_AMOUNT_AND_UNIT = re.compile(r"(.*?[\d.,]) ?([^\W\d_]+\.?)?")


def unit_named(text: str) -> str | None:
    """Such as "lb" for "(Lbs.)", or None if the text is not a unit of mass that we read."""
    word = unicodedata.normalize("NFKC", text).strip(" .()[]").lower()
    return next((unit for unit, spelt in _SPELLINGS.items() if re.fullmatch(spelt, word)), None)


def is_other_unit(word: str) -> bool:
    """Whether the word is a unit of mass or weight that we do not read."""
    return bool(_OTHER_UNITS.fullmatch(word))


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(_normal(text)))


def number(text: str) -> float:
    """A number with a decimal point or a decimal comma."""
    if not is_number(text):
        raise InputError(f"{quoted(text)} should be a number")
    return float(_normal(text).replace(",", "."))


def split_mass(text: str) -> tuple[str, str | None] | None:
    """The digits of a mass and its unit, if it has one. None if the text is anything else."""
    match = _AMOUNT_AND_UNIT.fullmatch(_normal(text)[:64])
    if not match or not (_PLAIN.fullmatch(match[1]) or _GROUPED.fullmatch(match[1])):
        return None
    unit = unit_named(match[2] or "")
    return None if match[2] and not unit else (match[1], unit)


def amount(digits: str, unit: str) -> float:
    """No CubeSat weighs 1,300 kg or 1.3 g, so the unit tells thousands from decimals."""
    grouped = _GROUPED.fullmatch(digits)
    if grouped and (unit == "g" or not is_number(digits)):
        return float(grouped[1].replace(grouped[2], "") + "." + (grouped[3] or ""))
    return number(digits)


def in_kg(value: float, unit: str) -> float:
    """Pounds and ounces are rounded to the gram."""
    if unit in ("kg", "g"):
        return value / 1000 if unit == "g" else value
    return round(_KG_PER_LB * (value / 16 if unit == "oz" else value), 3)


def _normal(text: str) -> str:
    if any(unicodedata.category(character) == "No" for character in text):
        return ""  # a footnote's mark or a fraction, which would turn into more digits
    return " ".join(unicodedata.normalize("NFKC", text).split())
