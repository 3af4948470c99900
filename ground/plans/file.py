"""Plans as they are stored and exchanged. See docs/plans.md."""

import os
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ground.errors import InputError
from ground.link.rows import Direction as Direction
from ground.scenario.model import MAX_LAYER, MAX_SATS, Cell, NotTruthValue, Record
from ground.scenario.reading.document import Document, check_version, read_document
from ground.scenario.reading.text import MEBIBYTE, naming
from ground.scenario.reading.validation import validate
from ground.text import quoted

PLAN_VERSION = 1
MAX_PLAN_BYTES = 16 * MEBIBYTE
MAX_STEPS = 100_000

Step = dict[str, Direction]
DISPLACEMENTS: dict[Direction, Cell] = {"E": (1, 0), "W": (-1, 0), "N": (0, 1), "S": (0, -1)}

_Count = Annotated[int, NotTruthValue]


class PlanFile(Record):
    """The steps of a plan and when its releases and pushes happen. `verify` judges it."""

    steps: Annotated[tuple[Step, ...], Field(max_length=MAX_STEPS, fail_fast=True)]
    """For each step, the direction of each CubeSat that moves, by id."""
    release_after: Annotated[tuple[_Count, ...], Field(max_length=MAX_SATS)]
    """For each release in the order flown, the number of steps done before it."""
    push_after: Annotated[tuple[_Count, ...], Field(max_length=MAX_LAYER)] = ()
    """For each push, lowest stored layer first, the number of steps done before it."""
    release_order: Annotated[tuple[_Count, ...], Field(max_length=MAX_SATS)] | None = None
    """With free order, the indices of the scenario's releases in the order flown."""

    def to_json(self) -> dict[str, Any]:
        """The content of a plan file."""
        return {"version": PLAN_VERSION, **self.model_dump(mode="json", exclude_none=True)}


def load_plan(path: str | os.PathLike[str]) -> PlanFile:
    """Read a plan file. InputError names the file, the place and the fix."""
    return parse_plan(read_plan_document(Path(path)), str(path))


def read_plan_document(path: Path) -> Document:
    """The whole content of a plan file, with any keys that its writer added."""
    with naming(path):
        return read_document(path, MAX_PLAN_BYTES)


def parse_plan(document: Document, source: str = "plan") -> PlanFile:
    """Build a plan from the content of a file. Other keys pass, unless they look misspelt."""
    keys = PlanFile.model_fields.keys()
    with naming(source):
        check_version(document, PLAN_VERSION)
        if "platform" in document and "steps" not in document:
            raise InputError("a scenario, not a plan; make one with `counterpoise plan --json`")
        for key in sorted(document.keys() - keys):
            if near := get_close_matches(key.lower(), keys - document.keys(), n=1, cutoff=0.85):
                raise InputError(f'unknown key {quoted(key)}; did you mean "{near[0]}"?')
        return validate(PlanFile, {key: document[key] for key in keys if key in document})
