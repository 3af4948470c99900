"""Write a scenario as text that is easy to edit: one CubeSat or release a line."""

import json
import re
from typing import Literal

from ground.errors import InputError
from ground.scenario.load import MAX_SCENARIO_BYTES
from ground.scenario.model import Scenario

_LISTED_BY_LINE = ("sats", "releases")


def scenario_text(scenario: Scenario, language: Literal["json", "toml"]) -> str:
    """The text of a file that reads back as this scenario."""
    content = scenario.to_json()
    content["releases"] = [
        [target if "to" in target else target["id"] for target in group]
        for group in content["releases"]
    ]
    inline = _json_value if language == "json" else _toml_value
    texts = {key: inline(value) for key, value in content.items()}
    for key in _LISTED_BY_LINE:
        texts[key] = "[" + ",".join(f"\n    {inline(item)}" for item in content[key]) + "\n]"
    if language == "toml":
        whole = "".join(f"{key} = {text}\n" for key, text in texts.items())
    else:
        whole = "{\n" + ",\n".join(f'"{key}": {text}' for key, text in texts.items()) + "\n}\n"
    if len(whole.encode(errors="replace")) > MAX_SCENARIO_BYTES:
        raise InputError("the scenario is too large to read back; drop the manifest's long columns")
    return whole


def _json_value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)


def _toml_value(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_toml_key(k)} = {_toml_value(v)}" for k, v in value.items()) + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    return _json_value(value).replace("\x7f", "\\u007f")  # the one escape that only TOML needs
