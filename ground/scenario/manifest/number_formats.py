"""A number as its cell's format shows it, except that no digit is rounded away."""

import operator
import re
from decimal import Decimal

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+\.?\d*)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_WHOLE_NUMBER = ("general", "@")
_NOTATIONS = ("e+", "e-", "/")


def shown_number(value: float, style: str) -> str:
    """Such as "SAT-007" for 7 under `"SAT-"000`. A format that adds nothing gives the value."""
    bare = f"{value:.15g}"
    tokens = _section_for(value, style)
    slots = [i for i, token in enumerate(tokens) if token.lower() in _DIGITS + _WHOLE_NUMBER]
    if value < 0 or not slots:
        return bare
    start, end = slots[0] - (tokens[slots[0] - 1 : slots[0]] == ["."]), slots[-1] + 1
    before, pattern, after = tokens[:start], tokens[start:end], tokens[end:]
    thousands = next((i for i, token in enumerate(after) if token not in ",."), len(after))
    scale = Decimal(100) ** tokens.count("%") / 1000 ** after[:thousands].count(",")
    number = f"{(Decimal(bare) * scale).normalize():f}"
    prefix, suffix = _literal(before), _literal(after[thousands:])
    is_mask = bool(_literal([token for token in pattern if token not in "0#?,."]))
    is_worded = bool(prefix.strip() or suffix.strip() or is_mask)
    has_notation = any(token.lower() in _WHOLE_NUMBER + _NOTATIONS for token in pattern)
    is_slashed_mask = "/" in pattern and "?" not in pattern and "#" not in pattern
    if is_slashed_mask or (not has_notation and (is_worded or pattern[:2] == ["0", "0"])):
        number = _filled(pattern, number)
    return (prefix + number + suffix).strip()


def _section_for(value: float, style: str) -> list[str]:
    """The tokens of the first section whose condition, if it has one, the value meets."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(style):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    for tokens in sections:
        conditions = filter(None, map(_CONDITION.fullmatch, tokens))
        if all(_COMPARISONS[each[1]](value, float(each[2])) for each in conditions):
            return tokens
    return []


def _literal(tokens: list[str]) -> str:
    """The text that the tokens show. Colours, padding and conditions show none."""
    shown = []
    for token in tokens:
        if token.startswith("[$"):  # a currency sign, before the code of its country
            shown.append(token[2:-1].partition("-")[0])
        elif token[0] not in "[_*":
            shown.append(token[1:-1] if token[0] == '"' else token[-1])
    return "".join(shown)


def _filled(pattern: list[str], number: str) -> str:
    """Put the whole digits into the pattern's places from the right, and pad with zeros."""
    point = pattern.index(".") if "." in pattern else len(pattern)
    whole, _, fraction = number.partition(".")
    whole = whole.zfill(pattern[:point].count("0"))
    fraction = fraction.ljust(pattern[point:].count("0"), "0")
    if "," in pattern[:point]:
        shown = f"{int(whole):,}"
    else:
        shown = ""
        for token in reversed(pattern[1:point]):
            if token in _DIGITS:
                whole, shown = whole[:-1], whole[-1:] + shown
            else:
                shown = _literal([token]) + shown
        shown = whole + shown
    return f"{shown}.{fraction}" if fraction else shown
