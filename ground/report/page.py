"""Assemble the report: one HTML file that holds its own style, script and data."""

import base64
import hashlib
import html
import json
import os
from importlib import resources
from pathlib import Path
from string import Template

from ground.report.content import page_content
from ground.report.run import Sources, as_runs
from ground.text import printable

_SCRIPTS = ("dom", "time", "deck", "spacecraft", "chart", "tables", "sheet", "player", "main")


def write_report(
    sources: Sources, path: str | os.PathLike[str], title: str = "", *, paper_figures: bool = False
) -> None:
    """Write the page of a replayed plan or a recorded flight, or of several by name."""
    runs = as_runs(sources)
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    content = json.dumps(page_content(runs, paper_figures), separators=(",", ":"), allow_nan=False)
    page = Template(_asset("page.html")).substitute(
        title=html.escape(printable(title or runs[0].replay.scenario.name or "Deployment")),
        style=_asset("page.css") + _asset("pictures.css"),
        content=content.replace("<", "\\u003c"),  # no id can then close the element
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    Path(path).write_text(page, encoding="utf-8", newline="\n")


def _asset(name: str) -> str:
    return (resources.files("ground.report") / "assets" / name).read_text(encoding="utf-8")
