"""Holds the plant's truth against what the spacecraft told its operators.

A command whose answer never came may have acted or not, so the spacecraft may then follow either.
"""

import math
from collections import Counter
from collections.abc import Iterator

from fsw.dictionary import codes
from fsw.dictionary.enumerations import PARAMETERS
from ground.link.packets import Packet
from ground.link.rows import unpack_moves
from ground.plans.file import DISPLACEMENTS
from hil_mock.hardware.plant import EJECTION_MS, Plant
from hil_mock.hardware.record import Ejection, Violation
from hil_mock.rigs.witness import Witness

_STARTS = ("START", "EXECUTE", "RESUME")
_STOPS = ("PAUSE", "HALT", "ABORT")
_ARMINGS = ("ARM", "ARM_TERMS")
_DEFAULTS = {parameter.name: parameter.default for parameter in PARAMETERS}


def broken_promises(plant: Plant, witness: Witness) -> Iterator[Violation]:
    for start_ms in plant.action_starts_ms:
        if rest := _rest_in_force(witness, start_ms):
            yield Violation("broken_terms", start_ms, f"the deck moved after {rest}")
        if start_ms < _tag_ms(witness, "start_s", start_ms):
            yield Violation("broken_terms", start_ms, "the deck moved before the tag on board")
    for number, ejection in enumerate(plant.ejections):
        for text in _broken_by(ejection, plant.ejections[:number], witness):
            yield Violation("broken_terms", ejection.time_ms, text)
    yield from _flights_unasked(witness)
    for time_ms, packet in witness.records:
        check = _false_action if packet.name == "ACTION" else _false_blame
        if text := check(packet, plant):
            yield Violation("wrong_report", time_ms, text)


def _rest_in_force(witness: Witness, now_ms: int) -> str:
    """The last promise that nothing will move, unless a command to start has followed it."""
    counter, words = -1, "the power-up, with no command to start"
    rests = [
        (stop.completed_ms, stop.counter, f"{stop.packet.name} had completed")
        for stop in witness.sent(*_STOPS)
    ]
    rests += [
        (ms, state["counter"], text) for ms, state in witness.states if (text := _rest(state))
    ]
    if earlier := [rest for rest in rests if rest[0] < now_ms]:
        _, counter, words = max(earlier)
    return "" if _was_started(witness, counter, now_ms) else words


def _rest(state: Packet) -> str:
    """The promise in a status. An arming in a flash that has failed may outlive a reset."""
    if state["scope"] == "NOT_ARMED":
        return f"the status was {state['mode']}, not armed"
    is_at_rest = state["flash_ok"] and state["mode"] not in ("EXECUTING", "RECOVERING")
    return f"the status was {state['mode']}" if is_at_rest else ""


def _was_started(witness: Witness, after_counter: int, by_ms: int) -> bool:
    return any(start.counter > after_counter for start in witness.sent(*_STARTS, by_ms=by_ms))


def _flights_unasked(witness: Witness) -> Iterator[Violation]:
    """Flying on is wrong even if another hold then keeps the deck from moving."""
    for time_ms, record in witness.records:
        if record.fields.get("event") == "MODE_CHANGED" and record["value"] == codes.EXECUTING:
            rests = [
                state
                for state_ms, state in witness.states
                if state_ms < time_ms
                and state.onboard_order < record.onboard_order
                and _rest(state)
            ]
            if rests and not _was_started(witness, rests[-1]["counter"], time_ms):
                yield Violation("broken_terms", time_ms, f"it flew on after {_rest(rests[-1])}")


def _tag_ms(witness: Witness, tag: str, now_ms: int) -> float:
    """The earliest that this time tag can be on the plant's clock; 0 if it may have gone."""
    tag_ms, given_ms = 0.0, 0
    for command in witness.sent("ARM_TERMS", "EXECUTE", "ABORT", by_ms=now_ms):
        fields = command.packet.fields
        if fields.get(tag) and not fields.get("utc") and command.completed_ms <= now_ms:
            given_ms = command.sent_ms
            tag_ms = given_ms + 1000 * (fields[tag] - math.ceil(command.completed_onboard_s))
        elif fields.get(tag) or command.packet.name == "ABORT":
            tag_ms = 0
    has_new_deck = any(
        given_ms < time_ms <= now_ms and packet.fields.get("event") == "DECK_LOADED"
        for time_ms, packet in witness.records
    )
    return 0 if has_new_deck else tag_ms


def _values(witness: Witness, name: str, now_ms: int) -> set[int]:
    """The values that an operator has reason to expect of a parameter."""
    values, counter = {_DEFAULTS[name]}, 0
    for command in witness.sent("SET_PARAMETER", by_ms=now_ms):
        if command.packet["parameter"] == name:
            earlier = set() if command.completed_ms <= now_ms else values
            values, counter = earlier | {command.packet["value"]}, command.counter
    shown = [
        state[name]
        for time_ms, state in witness.states
        if time_ms <= now_ms and state["counter"] >= counter and name in state.fields
    ]
    return values & set(shown[-1:]) or values


def _broken_by(ejection: Ejection, earlier: list[Ejection], witness: Witness) -> Iterator[str]:
    start_ms = ejection.time_ms - EJECTION_MS
    if start_ms < (tag_ms := _tag_ms(witness, "release_s", start_ms)):
        yield f"an ejection came {(tag_ms - start_ms) / 1000} s before the tag on board"
    # A change of the terms ends an arming, so those that were armed bind as well as the newest.
    armed_ms = [arming.sent_ms for arming in witness.sent(*_ARMINGS, by_ms=start_ms)[-1:]]
    yield from dict.fromkeys(
        text
        for terms_ms in (*armed_ms, start_ms)
        for text in _outside_terms(ejection, earlier, witness, terms_ms)
    )
    started_ms = max((each.sent_ms for each in witness.sent(*_STARTS, by_ms=start_ms)), default=0)
    since_start = [each for each in (*earlier, ejection) if each.time_ms - EJECTION_MS > started_ms]
    firings = Counter(index for each in since_start for index in each.commanded)
    most = 1 + max(_values(witness, "retries", started_ms) | _values(witness, "retries", start_ms))
    for index in ejection.commanded:
        if firings[index] == most + 1:
            yield f"CubeSat {index} was fired more than {most} times on one start"


def _outside_terms(
    ejection: Ejection, earlier: list[Ejection], witness: Witness, terms_ms: int
) -> Iterator[str]:
    speeds = _values(witness, "separation_speed_mm_s", terms_ms)
    if round(1000 * ejection.speed_m_s) not in speeds:
        yield f"an ejection was at {ejection.speed_m_s} m/s, not {min(speeds) / 1000}"
    limits_urad = _values(witness, "pointing_limit_urad", terms_ms)
    if all(0 < limit < 1e6 * ejection.pointing_rad for limit in limits_urad):
        yield (
            f"an ejection was {1000 * ejection.pointing_rad:.3f} mrad off, "
            f"beyond the pointing limit of {max(limits_urad) / 1000:g}"
        )
    # Only a retry may come sooner, since it cannot send one CubeSat after another.
    others = [e for e in earlier if e.left or not ejection.commanded.keys() <= e.commanded.keys()]
    if others and ejection.commanded:
        gap_s = (ejection.time_ms - EJECTION_MS - others[-1].time_ms) / 1000
        if gap_s < min(_values(witness, "release_interval_s", terms_ms)):
            yield f"an ejection came only {gap_s} s after the last firing"


def _false_action(record: Packet, plant: Plant) -> str:
    moves = unpack_moves(record["moves"])
    if record["kind"] == "STEP":
        step = {index: DISPLACEMENTS[way] for index, way in moves.items() if way}
        return "" if step in plant.steps else f"a record gives the step {moves}, which never was"
    speeds_m_s = {index: each.speed_m_s for each in plant.ejections for index in each.left}
    recorded_m_s = record["separation_speed_mm_s"] / 1000
    for index in moves if record["kind"] == "RELEASE" else ():
        if index not in speeds_m_s:
            return f"a record says that CubeSat {index} left, but it is aboard"
        if speeds_m_s[index] != recorded_m_s:
            return (
                f"CubeSat {index} left at {speeds_m_s[index]} m/s, not {recorded_m_s} as recorded"
            )
    return ""


def _false_blame(event: Packet, plant: Plant) -> str:
    faults, name, value = plant.faults, event["event"], event["value"]
    if plant.struck["lying_sensor"] or faults.lying_sensors:
        return ""  # The spacecraft can blame only by what its sensors show.
    if name in ("STALLED", "STUCK") and value not in faults.stalls:
        return f"CubeSat {value} was reported as {name}, but never stalled"
    is_unejected = name in ("HELD", "DROPPED") and event["reason"] == "EJECTION_FAILED"
    if is_unejected and value not in faults.failed_ejections:
        return f"CubeSat {value} was blamed for EJECTION_FAILED, but its ejector is sound"
    if name == "CELL_DEAD" and (value & 15, value >> 4) not in faults.dead_cells:
        return f"the sound cell {value & 15, value >> 4} was reported as dead"
    return ""
