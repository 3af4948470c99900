"""What the operator does about each hold.

One who is not resourceful deals with lying sensors, and otherwise only tries again, once.

The operator has a camera on the deck and a star tracker, so what they say of an action or of the
attitude is true. Which target to drop and which sensor to mask they learn from the spacecraft.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ground.errors import CounterpoiseError
from ground.link.errors import CommandRejectedError
from ground.plans.planning import PlanSettings, plan_many
from ground.scenario import Scenario, Target
from ground.station.client import Station
from ground.station.state.status import Status
from hil_mock.flight.orders import Orders
from hil_mock.hardware.plant import Plant
from hil_mock.rigs.judge import Terms

_BROKEN = ("TARGET_STUCK", "EJECTION_FAILED", "NO_WAY_TO_WINDOW", "NOT_AT_BERTH")
_NO_LAYER = ("PUSHER_JAMMED", "LAYER_BLOCKED", "NO_ROOM_FOR_LAYER", "NO_ROOM_FOUND")
_NO_PLAN = ("WINDOWS_TOO_SMALL", "SEARCH_COMPLETE", "BUDGET_SPENT", "PLAN_TOO_LONG")
_OF_A_WHOLE_RELEASE = ("WINDOWS_TOO_SMALL", "SEARCH_COMPLETE")  # which name any of its targets
_STALE_RAD = 1e-4
_EFFORT_AT_TRY = {2: 400, 3: 1600}  # as `status` advises
_TRIES_UNSEEN = 3  # at an action that fails behind masked sensors
_MOST_TRIES = 6  # at one hold, with nothing done in between


class HoldResponse:
    def __init__(
        self,
        station: Station,
        scenario: Scenario,
        plant: Plant,
        parameters: Mapping[str, int],
        orders: Orders,
        terms: Terms,
    ) -> None:
        self._station, self._scenario, self._plant = station, scenario, plant
        self._parameters, self._orders, self._terms = parameters, orders, terms
        self._has_retried = False
        self._seen_to_stay: list[str] = []  # in the action that was settled last
        self.tries = Counter[tuple[str, int]]()

    def take(self, status: Status, error: CounterpoiseError | None) -> bool:
        """Do something about it. False when there is nothing left to try."""
        station, reason = self._station, status.reason
        hold = (status.cause, status.pending)
        self.tries[hold] += 1
        tries = self.tries[hold]
        if tries > _MOST_TRIES:
            return False
        if reason in ("SENSOR_MISMATCH", "IN_DOUBT", "EJECTION_FAILED") and self.settle(reason):
            if reason == "IN_DOUBT" and tries > _TRIES_UNSEEN and self._orders.resourceful:
                # The spacecraft cannot see that these fail, so it will never give up on them.
                targets = {each.id for group in station.deck().scenario.releases for each in group}
                self._drop_targets([name for name in self._seen_to_stay if name in targets])
            return True
        if not self._orders.resourceful:
            return self._retry_once(status, error)
        if reason in ("POINTING_LIMIT", "ATTITUDE_LOST", "NO_HANDOVER"):
            self.give_attitude()
            if tries > 1:
                station.set_parameter("pointing_limit_urad", 0)
        elif reason in ("BUDGET_SPENT", "NO_ROOM_FOUND") and tries in _EFFORT_AT_TRY:
            station.set_parameter("effort", _EFFORT_AT_TRY[tries])
            station.recover()
        elif reason in _BROKEN + _NO_LAYER + _NO_PLAN and tries > 1:
            self._drop(reason)
        elif reason == "SETTINGS_LOST":
            for name, value in self._parameters.items():
                station.set_parameter(name, value)
            station.recover()
        elif status.mode == "SAFE" or reason in _BROKEN + _NO_LAYER + _NO_PLAN:
            station.recover(free_stuck=True)  # what failed three times may work a fourth
        return True

    def request_what_is_left(self) -> None:
        """In place of another station's request."""
        scenario, deck = self._scenario, self._station.deck()
        gone = {*deck.released, *(scenario.ids[index] for index in self._terms.dropped_ms)}
        groups = ([each for each in group if each.id not in gone] for group in scenario.releases)
        if left := list(filter(None, groups)):
            self._station.request(left, free_order=scenario.order == "free")
        else:
            for release in deck.scenario.releases:
                self._station.drop(release[0].id, whole_release=True)

    def give_attitude(self) -> None:
        """Again if a slew has turned the spacecraft while the command was on its way."""
        plant, attitude = self._plant, self._plant.attitude
        while True:
            seen_rad, seen_ms = attitude.error_rad, plant.now_ms
            roll, pitch, yaw = (round(1e6 * angle) for angle in seen_rad)
            self._station.command("SET_ATTITUDE", roll_urad=roll, pitch_urad=pitch, yaw_urad=yaw)
            drift_rad = math.hypot(*attitude.residual_rad_s) * (plant.now_ms - seen_ms) / 1000
            if math.dist(seen_rad, attitude.error_rad) < _STALE_RAD + drift_rad:
                return
            self._station.session.listen(lambda: False, 5)

    def mask_liars(self) -> bool:
        """Mask the sensors that the camera shows to lie. False if there are none."""
        sensors = self._station.sensors()
        liars = (set(sensors.occupied) ^ self._plant.occupied) - set(sensors.masked)
        for cell in sorted(liars if sensors.online else ()):
            self._station.mask(cell)
        return bool(liars)

    def report_unseen_departures(self) -> None:
        """Set right a target that was skipped as jammed, though it had left a sensor that stuck."""
        station, plant = self._station, self._plant
        if plant.struck["lying_sensor"] and len(station.deck().released) < len(plant.released):
            self.mask_liars()
            ids, doubted = self._scenario.ids, station.sensors().in_doubt_ids
            if doubted:
                stayed = [name for name in doubted if ids.index(name) in plant.on_deck]
                station.settle(True, except_for=stayed)

    def _retry_once(self, status: Status, error: CounterpoiseError | None) -> bool:
        if self._has_retried:
            return False
        self._has_retried = True
        if status.mode == "SAFE":
            self._station.recover()
        return status.mode == "SAFE" or isinstance(error, CommandRejectedError)

    def _drop(self, reason: str) -> None:
        station = self._station
        state = station.deck().scenario
        layers = {sat.id: sat.layer for sat in state.sats}
        targets = [target.id for release in state.releases for target in release]
        if reason in _NO_LAYER:
            names = sorted(targets, key=lambda name: -layers[name])[:1]
        else:
            cause = station.status().cause
            names = [name for name in targets if f'"{name}"' in cause] or targets[:1]
            if reason in _OF_A_WHOLE_RELEASE:
                joint = (group for group in state.releases if len(group) > 1)
                blamed = (group for group in joint if any(each.id in names for each in group))
                names = _without_a_way_alone(state, blamed)[:1] or names
            elif reason == "BUDGET_SPENT":  # which names no target
                names = _without_a_way_alone(state, state.releases)[:1] or names
        self._drop_targets(names)

    def _drop_targets(self, names: list[str]) -> None:
        station = self._station
        for name in names:
            index = self._scenario.ids.index(name)
            self._terms.dropped_ms.setdefault(index, math.inf)
            station.drop(name)
            self._terms.dropped_ms[index] = self._plant.now_ms

    def settle(self, reason: str) -> bool:
        """Set right what lying sensors have muddled. False if they have no part in the hold."""
        station, plant = self._station, self._plant
        has_masked = self.mask_liars()
        sensors = station.sensors()
        if not sensors.in_doubt or station.status().mode != "SAFE":
            return has_masked
        deck, ids = station.deck(), self._scenario.ids
        if sensors.in_doubt == "PUSH":
            station.settle(len(plant.stack) < len(deck.scenario.stored_layers))
            return True
        self._seen_to_stay = stayed = [
            name
            for name in sensors.in_doubt_ids
            if plant.positions.get(ids.index(name)) == deck.rows[ids.index(name)].cell
        ]
        if reason == "EJECTION_FAILED" and stayed == sensors.in_doubt_ids:
            return has_masked
        station.settle(True, except_for=stayed)
        return True


def _without_a_way_alone(state: Scenario, releases: Iterable[Sequence[Target]]) -> list[str]:
    """The targets of these releases that could not leave even by themselves."""
    suspects = [each for group in releases for each in group]
    settings = PlanSettings(attitude_weight=0)
    requests = [(state.replace(releases=[[each]]), settings) for each in suspects]
    results = zip(suspects, plan_many(requests) if requests else (), strict=True)
    return [each.id for each, result in results if isinstance(result, CounterpoiseError)]
