"""Gathering what an operator reviews: the next leg as planned on board, or the whole mission."""

from dataclasses import replace
from typing import Any

from ground.errors import CounterpoiseError, InputError
from ground.link.deck import DeckState
from ground.link.errors import CommandRejectedError, OutcomeUnknownError, notices
from ground.link.wording import describe_mode, reason_name
from ground.plans import planning
from ground.plans.verify import Timing, verify
from ground.scenario import Scenario
from ground.station.operations import loading
from ground.station.operations.review import Review, Terms, review_plan
from ground.station.state import advice
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot
from ground.text import quoted
from ground.toolchain.jobs import run_jobs
from ground.toolchain.runtimes import find_runtime

ON_BROKEN = ("hold", "skip_release", "skip_target")
TAGS = ("start_s", "release_s")

_RECALLED_REVIEWS = 100
_COVERED = ("separation_speed_mm_s", "release_interval_s", "pointing_limit_urad", "yaw_limit_urad")
_MARGINS = ("pointing_sigmas", "residual_rate_urad_s")
_PLANNER_PARAMETERS = ("effort", "attitude_weight", "move_weight", "step_allowance")


def review_leg(remote: Remote, checksum: int | None = None) -> Review:
    snapshot = remote.snapshot()
    if snapshot["mode"] not in ("READY", "ARMED") or snapshot.get("scope") == "MISSION":
        is_armed = snapshot["mode"] == "ARMED"
        state = "a whole mission is armed" if is_armed else describe_mode(snapshot["mode"])
        raise CommandRejectedError(f"no plan waits for review: {state}", "WRONG_MODE", 0)
    parts, attitudes = remote.downlinks.plan(snapshot)
    deck = remote.deck_as_seen(snapshot)
    if deck.revision != parts[0]["revision"]:
        remote.downlinks.forget_plan()
        raise OutcomeUnknownError("the deck changed during the review: check the status")
    terms = _terms(remote, snapshot, deck, remote.parameters(snapshot, _covered(snapshot)))
    timing = Timing(release_interval_s=terms.parameters["release_interval_s"])
    if snapshot["actions"]:
        timing = replace(timing, calibration_s=0)
    speed_m_s = terms.parameters["separation_speed_mm_s"] / 1000
    review = replace(review_plan(parts, deck, speed_m_s, attitudes, timing), terms=terms)
    seen = {"checksum": review.checksum, "manifest": terms.manifest, "targets": terms.targets}
    seen |= terms.parameters | {"stops": terms.stops}
    seen |= {"start_s": terms.start_s, "release_s": terms.release_s}
    if checksum is None:
        remote.archive.add_note("review", seen)
    elif checksum != review.checksum:
        raise InputError(
            f"the plan on board is {review.checksum:04X}, not {checksum:04X}: review it again"
        )
    elif before := noted_review(remote, checksum):
        before |= {tag: standing_tag_s(before.get(tag, 0), snapshot) for tag in TAGS}
        seen |= {tag: standing_tag_s(snapshot.get(tag, 0), snapshot) for tag in TAGS}
        for name in (name for name in seen if before.get(name) != seen[name]):
            raise InputError(
                f"plan {checksum:04X} differs in {name} from its review: review it again"
            )
    else:
        notices.warning("plan %04X was not reviewed from this archive: check its terms", checksum)
    return review


def noted_review(remote: Remote, checksum: int) -> dict[str, Any] | None:
    """What this station saw when it last reviewed the plan with this checksum."""
    notes = reversed(remote.archive.notes("review", _RECALLED_REVIEWS))
    return next((note for note in notes if note["checksum"] == checksum), None)


def standing_tag_s(tag_s: int, snapshot: Snapshot) -> int:
    """A time tag, or 0 if it has passed by the time of the snapshot."""
    return tag_s if tag_s > snapshot.time_s + 1 else 0


def review_mission(remote: Remote, carry_on: bool, on_broken: str) -> Review:
    if on_broken not in ON_BROKEN:
        raise InputError(f"on_broken must be one of {', '.join(ON_BROKEN)}")

    def gather(snapshot: Snapshot) -> tuple[Snapshot, DeckState, dict[str, int]]:
        remote.require_guards(snapshot, "arm a whole mission: use `fly`")
        if snapshot["mode"] not in ("IDLE", "READY", "ARMED"):
            state = remote.status(snapshot).summary
            raise CommandRejectedError(f"no mission can be armed: {state}", "WRONG_MODE", 0)
        names = (*_covered(snapshot), *_PLANNER_PARAMETERS, "calibration_s")
        return snapshot, remote.deck_as_seen(snapshot), remote.parameters(snapshot, names)

    snapshot, deck, parameters = remote.retrying(gather)
    terms = _terms(remote, snapshot, deck, {name: parameters[name] for name in _covered(snapshot)})
    scenario = _flyable(deck)
    result = _predict(scenario, parameters, snapshot)
    if fixes_order := scenario.order == "free":
        order = result.plan.release_order or range(len(scenario.releases))
        scenario = scenario.replace(releases=[scenario.releases[n] for n in order], order="given")
        result = _predict(scenario, parameters, snapshot)
    timing = Timing(
        release_interval_s=parameters["release_interval_s"],
        calibration_s=max(0, round(parameters["calibration_s"] - snapshot.time_s)),
    )
    speed_m_s = parameters["separation_speed_mm_s"] / 1000
    remote.archive.add_note("review", {"checksum": None})
    return Review(
        checksum=0,
        plan=result.plan,
        replay=verify(scenario, result.plan, separation_speed_m_s=speed_m_s, timing=timing),
        predicted_yaw_mrad=result.predicted_yaw_mrad,
        over_yaw_limit=result.over_yaw_limit,
        terms=replace(
            terms, scope="MISSION", carry_on=carry_on, on_broken=on_broken, fixes_order=fixes_order
        ),
    )


def _covered(snapshot: Snapshot) -> tuple[str, ...]:
    """The parameters that an arming covers. A pointing limit means less without its margins."""
    return _COVERED + _MARGINS if snapshot.get("pointing_limit_urad") else _COVERED


def _terms(
    remote: Remote, snapshot: Snapshot, deck: DeckState, parameters: dict[str, int]
) -> Terms:
    return Terms(
        parameters=parameters,
        start_s=snapshot.get("start_s", 0),
        release_s=snapshot.get("release_s", 0),
        is_own_request=loading.is_own_request(remote, snapshot, deck),
        ids=deck.ids,
        targets=loading.pending(deck),
        manifest=snapshot.manifest,
        revision=snapshot["revision"],
        stops=snapshot.get("stops", 0),
    )


def _flyable(deck: DeckState) -> Scenario:
    targets = [target.id for group in deck.scenario.releases for target in group]
    if not targets:
        raise InputError("nothing is pending: `request` names the CubeSats to release")
    if stuck := [name for name in targets if name in deck.stuck]:
        raise InputError(f"the target {quoted(stuck[0])} is stuck: `drop` it first")
    return deck.scenario


def _predict(
    scenario: Scenario, parameters: dict[str, int], snapshot: Snapshot
) -> planning.PlanResult:
    """Run the flight planner on the ground, set as it is on board."""
    job = planning.make_job(scenario, planning.PlanSettings())
    job["options"] |= {name: parameters[name] for name in (*_PLANNER_PARAMETERS, "yaw_limit_urad")}
    job["capacity"]["steps"] = snapshot["max_steps"]
    runtime = find_runtime()
    answer = run_jobs([job], runtime)[0]
    failure = {"mode": "IDLE", "reason": reason_name(answer["cause"]), "culprit": answer["culprit"]}
    ways = advice.ways_on(
        replace(snapshot, fields=snapshot.fields | failure), scenario.ids, parameters
    )
    warning = " ".join((". The mission would hold there, so nothing is armed.", *ways))
    result = planning.read_answer(scenario, answer, runtime.name, advice=warning)
    if isinstance(result, CounterpoiseError):
        raise result
    return result
