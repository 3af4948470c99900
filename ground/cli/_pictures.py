"""What `report` and `figure` share: turning the files named into things to draw."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ground.cli import _files, _planning
from ground.errors import CounterpoiseError, IllegalPlanError, InputError
from ground.text import printable

if TYPE_CHECKING:
    from ground.plans.verify import Replay
    from ground.report.run import Source
    from ground.scenario import Scenario
    from ground.scenario.reading.document import Document

MOST_RUNS = 4

files_argument = click.argument(
    "paths", metavar="FILE...", nargs=-1, required=True, type=_files.FILE
)
planners_option = click.option(
    "--planner",
    "planners",
    type=_planning.PLANNER,
    multiple=True,
    help="Plan the scenario with this planner. Repeat it to compare planners.",
)
mission_option = click.option(
    "--mission",
    "missions",
    type=int,
    multiple=True,
    metavar="N",
    help="Of an archive: 1 is its first, -1 its last. Repeat it to compare.  [default: -1]",
)


def load_sources(
    paths: Sequence[Path],
    planners: Sequence[str],
    missions: Sequence[int],
    settings: dict[str, Any],
    separation_speed_m_s: float | None,
) -> "dict[str, Source]":
    """Read archives and plans, and plan the scenario if asked to or if it is all there is."""
    from ground.archive.flight import read_flight
    from ground.archive.store import is_archive
    from ground.plans.file import read_plan_document
    from ground.plans.verify import verify
    from ground.scenario import load_scenario

    documents = {path: read_plan_document(path) for path in paths if not is_archive(path)}
    scenario_paths = [path for path, document in documents.items() if "steps" not in document]
    if len(scenario_paths) > 1:
        raise InputError(f"{scenario_paths[1]}: a second scenario; give one, and its plans")
    scenario = load_scenario(scenario_paths[0]) if scenario_paths else None
    run_paths = [path for path in paths if path not in scenario_paths]
    planners = list(dict.fromkeys(planners or ([] if run_paths else ["default"])))
    if missions and len(documents) == len(set(paths)):
        raise InputError("--mission needs an archive; name one too")
    wanted = [
        (path, n) for path in run_paths for n in ([-1] if path in documents else missions or [-1])
    ]
    if len(wanted) + len(planners) > MOST_RUNS:
        raise InputError(f"at most {MOST_RUNS} plans and flights fit side by side; give fewer")

    sources: dict[str, Source] = {}
    for path, mission in wanted:
        stem = (
            f"{path.stem}, mission {mission}" if missions and path not in documents else path.stem
        )
        names = (stem if number == 1 else f"{stem} ({number})" for number in count(1))
        name = next(name for name in names if name not in sources and name not in planners)
        if path in documents:
            sources[name] = _replay(path, documents[path], scenario, separation_speed_m_s)
        else:
            sources[name] = flight = read_flight(path, mission)
            if flight.missions > 1 and not missions:
                held = f"{printable(str(path))} holds {flight.missions} missions"
                click.echo(f"{held}. This is the last; --mission N shows another.", err=True)
    for planner in planners:
        if scenario is None:
            raise InputError("--planner needs a scenario file to plan; name one too")
        result = _planning.run_planner(scenario, planner, settings)
        result.check_yaw_limit()
        sources[planner] = verify(scenario, result.plan, separation_speed_m_s=separation_speed_m_s)
    return sources


def blind_beside(sources: "dict[str, Source]", settings: dict[str, Any]) -> "dict[str, Source]":
    """For a single run: the releases that it made, planned with no care for the attitude."""
    from ground.plans.verify import verify
    from ground.report.run import BLIND_NAME, as_runs

    (run, *others), made = as_runs(sources), []
    if not others and not run.gaps and settings["attitude_weight"] != 0:
        made = [run.replay.scenario.releases[release.index] for release in run.replay.releases]
    if not made or run.name == BLIND_NAME:
        return {}
    scenario = run.replay.scenario.replace(releases=made)
    blind = {"runtime": settings["runtime"], "effort": settings["effort"], "attitude_weight": 0}
    try:
        plan = _planning.run_planner(scenario, "default", blind).plan
    except CounterpoiseError as error:
        click.echo(f"There is no plan that ignores attitude to compare with: {error}", err=True)
        return {}
    speeds_m_s = [release.separation_speed_m_s for release in run.replay.releases]
    return {BLIND_NAME: verify(scenario, plan, separation_speed_m_s=speeds_m_s)}


def announce(out: Path, names: Iterable[str], as_json: bool) -> None:
    """Say what was written."""
    if as_json:
        _files.echo_json({"file": str(out), "runs": list(names)})
    else:
        click.echo(f"Wrote {printable(str(out))}")


def _replay(
    path: Path, document: "Document", scenario: "Scenario | None", speed_m_s: float | None
) -> "Replay":
    from ground.plans.file import parse_plan
    from ground.plans.verify import verify
    from ground.scenario import parse_scenario

    plan = parse_plan(document, str(path))
    if scenario is None:
        if not isinstance(document.get("scenario"), dict):
            raise InputError(f"{path}: this plan does not carry its scenario; name that file too")
        scenario = parse_scenario(document["scenario"], f"{path}: scenario")
    speeds = speed_m_s or _speeds_in(document, len(plan.release_after))
    try:
        return verify(scenario, plan, partial=True, separation_speed_m_s=speeds)
    except IllegalPlanError as error:
        raise IllegalPlanError(f"{path} is illegal: {error}") from None


def _speeds_in(document: "Document", releases: int) -> float | list[float] | None:
    """`plan` notes one separation speed in its file, and `simulate` one for each ejection."""

    def speed_of(holder: object) -> float | None:
        speed = holder.get("separation_speed_m_s") if isinstance(holder, dict) else None
        return speed if isinstance(speed, float) and 0 < speed <= _files.MAX_SPEED_M_S else None

    ejections = document.get("releases")
    speeds = list(filter(None, map(speed_of, ejections))) if isinstance(ejections, list) else []
    if len(set(speeds)) == 1:  # A retry can make more ejections than there are releases.
        return speeds[0]
    return speeds if speeds and len(speeds) == releases else speed_of(document)
