"""The true attitude of a flight, and of a plan that is flown with no computer."""

from dataclasses import replace

from ground.plans.file import DISPLACEMENTS
from ground.plans.verify import Action, ReleaseRecord, Replay, StepRecord
from ground.report.run import with_attitudes
from ground.scenario import to_flight
from hil_mock.faults import Faults
from hil_mock.hardware.dynamics import Vector, scaled
from hil_mock.hardware.plant import Plant
from hil_mock.rigs.figures import departure_of

_TICK_MS = 500


def as_it_was(replay: Replay, plant: Plant) -> Replay | None:
    """The replay with the plant's attitudes and kicks. None if it did more than is on record."""
    ejections = [ejection for ejection in plant.ejections if ejection.left]
    at_release = [ejection.attitude_rad for ejection in ejections]
    moving_steps = sum(bool(step.moves) for step in replay.steps)
    if len(at_release) != len(replay.releases) or len(plant.steps) != moving_steps:
        return None
    leaving, shifts = iter(at_release), (shift.attitude_rad for shift in plant.shifts)

    def attitude_mrad(action: Action) -> Vector | None:
        if isinstance(action, StepRecord) and not action.moves:
            return None
        return scaled(next(leaving if isinstance(action, ReleaseRecord) else shifts), 1000)

    turned = with_attitudes(replay, list(map(attitude_mrad, replay.actions)))
    departures = map(departure_of, ejections)

    def as_it_left(release: ReleaseRecord) -> ReleaseRecord:
        true = next(departures)
        return replace(release, aim_mrad=true["aim_mrad"], tip_off_deg_s=true["tip_off_deg_s"])

    events = (as_it_left(e) if isinstance(e, ReleaseRecord) else e for e in turned.events)
    return replace(turned, events=tuple(events))


def flown_open_loop(replay: Replay, faults: Faults, seed: int) -> Replay | None:
    """On a plant with the same true masses, and nothing broken."""
    scenario = replay.scenario
    masses_only = Faults(mass_error=faults.mass_error, centre_error_m=faults.centre_error_m)
    plant = Plant(to_flight(scenario), masses_only, seed, scenario.platform.pitch_m)
    index = {name: number for number, name in enumerate(scenario.ids)}
    for action in replay.actions:
        if isinstance(action, StepRecord):
            moves = action.moves.items()
            plant.start_step([(plant.on_deck[index[i]], DISPLACEMENTS[way]) for i, way in moves])
        elif isinstance(action, ReleaseRecord):
            leaving = [plant.on_deck[index[name]] for name in action.berths]
            plant.start_ejection(leaving, action.separation_speed_m_s)
        else:
            plant.start_push()
        while not plant.is_at_rest:
            plant.advance((plant.busy_until_ms or plant.now_ms + _TICK_MS) - plant.now_ms)
    return as_it_was(replay, plant)
