"""Validate plain data against a model, and say what is wrong in the file's own terms."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ground.errors import InputError
from ground.text import printable, quoted

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]

_MOST_FAULTS_SHOWN = 5
_DEMANDS = {
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "int_from_float": "should be a whole number",
    "float_parsing": "should be a number with a decimal point and no unit",
    "float_type": "should be a number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "string_type": "should be text in quotes",
    "tuple_type": "should be a list in [ ]",
    "list_type": "should be a list in [ ]",
    "dict_type": "should be a set of keys in {{ }}",
    "model_type": "should be a set of keys in {{ }}",
    "greater_than_equal": "should be at least {ge:,.10g}",
    "greater_than": "should be more than {gt:,.10g}",
    "less_than_equal": "should be at most {le:,.10g}",
    "too_long": "should have at most {max_length:,} items",
    "value_error": "{error}",
}


def validate(model: type[Model], data: dict[str, Any]) -> Model:
    """Build the model, or raise InputError with one line for each of the first few faults."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key also shows up as a missing one, which would only distract.
    faults = [fault for fault in faults if fault["type"] == "extra_forbidden"] or faults
    lines = [_describe(model, data, fault) for fault in faults[:_MOST_FAULTS_SHOWN]]
    if len(faults) > len(lines):
        lines.append(f"and {len(faults) - len(lines):,} more")
    raise InputError("\n".join(lines))


def suggest(word: str, known: Iterable[str]) -> str:
    """The fix for an unknown word: the nearest known one, or else all of them."""
    choices = list(known)
    near = get_close_matches(word.strip().lower(), choices, n=1)
    return f'did you mean "{near[0]}"?' if near else f"use one of {', '.join(choices)}"


def _describe(model: type[BaseModel], data: dict[str, Any], fault: ErrorDetails) -> str:
    location = fault["loc"]
    if fault["type"] == "extra_forbidden":
        key = str(location[-1])
        problem = f"unknown key {quoted(key)}; {suggest(key, _keys_at(model, location[:-1]))}"
        location = location[:-1]
    elif fault["type"] == "missing":
        key_missing = isinstance(location[-1], str)
        problem = f'"{location[-1]}" is missing; add it' if key_missing else "should be [x, y]"
        location = location[:-1]
    else:
        template = _DEMANDS.get(fault["type"])
        demand = template.format(**fault.get("ctx", {})) if template else fault["msg"]
        problem = f"{_shown(fault['input'])} {demand.removeprefix('Input ')}"
    return f"{_place(data, location)}: {problem}" if location else problem


def _shown(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    if value is None or isinstance(value, bool):
        return str(value).lower().replace("none", "null")
    return str(value)[:24] if isinstance(value, int | float) else "this"


def _place(data: Any, location: Location) -> str:
    """Such as `sats[3].mass_kg (id "B")`."""
    path, owner = "", ""
    for part in location:
        path += f"[{part}]" if isinstance(part, int) else f".{printable(part)}"
        try:
            data = data[part]
        except (LookupError, TypeError):
            data = None
        if isinstance(data, dict) and isinstance(data.get("id"), str):
            owner = f" (id {quoted(data['id'])})"
    return path.removeprefix(".") + owner


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if isinstance(part, str):
            model = next(_models_in(model.model_fields[part].annotation))
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
