"""The operator of an unattended flight, who notes for the judge all that was ordered."""

import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from ground.errors import BudgetExhaustedError, CounterpoiseError, ImpossibleError, InputError
from ground.link.deck import OtherDeckError
from ground.link.errors import CommandRejectedError, NoAnswerError, OutcomeUnknownError
from ground.link.packets import Packet
from ground.scenario import Scenario
from ground.station.client import Station
from ground.station.operations.review import Review
from ground.station.state.status import Status
from hil_mock.flight.belief import belief_of, skipped
from hil_mock.flight.hold_response import HoldResponse
from hil_mock.flight.orders import Orders
from hil_mock.flight.rival import Rival
from hil_mock.rigs.computer import FlightCrash
from hil_mock.rigs.judge import Belief, Terms, judge_report
from hil_mock.rigs.lockstep import Lockstep

_Result = TypeVar("_Result")

_ATTEMPTS = 6
_MOST_REFUSED_REQUESTS = 5
_MOST_HOLDS = 100
_LONGEST_STANDSTILL_MS = 3_600_000
_PASSING = ("FLASH_FAILED", "DECK_SILENT", "WRONG_MODE", "OVERTAKEN", "OTHER_UPLINK")
_LAUNCH = datetime(2030, 1, 1, tzinfo=UTC)  # when the plant's clock reads 0


class Standstill(Exception):
    """Not a CounterpoiseError, which the station might take for a reason to hold."""


BREAKDOWNS = (FlightCrash, NoAnswerError, OtherDeckError, OutcomeUnknownError, Standstill)


def terms_of(parameters: Mapping[str, int], orders: Orders) -> Terms:
    return Terms(
        start_ms=1000 * orders.start_s,
        release_ms=1000 * orders.release_s,
        pointing_limit_rad=parameters.get("pointing_limit_urad", 0) / 1e6,
    )


def _is_held(status: Status) -> bool:
    return status.mode in ("SAFE", "PAUSED") and status.reason != "NO_CAUSE"


class Operator:
    def __init__(
        self,
        spacecraft: Lockstep,
        station: Station,
        rival: Rival,
        scenario: Scenario,
        parameters: Mapping[str, int],
        orders: Orders,
        terms: Terms,
    ) -> None:
        self._spacecraft, self._station, self._rival = spacecraft, station, rival
        self._scenario, self._parameters, self._orders = scenario, parameters, orders
        self._plant, self._terms = spacecraft.plant, terms
        self.hold_response = HoldResponse(
            station, scenario, spacecraft.plant, parameters, orders, terms
        )
        self.after_review: Callable[[], None] = lambda: None
        self._refused_requests = 0
        self.recoveries: list[str] = []
        self.holds: list[str] = []  # the reason of each that was heard of
        self._whole_mission = orders.whole_mission
        self.has_finished = self._tags_stand = self._plan_is_sent = False
        self._progress = self._progress_ms = 0
        self._patience_ms = _LONGEST_STANDSTILL_MS + max(terms.start_ms, terms.release_ms)
        self._patience_ms += 1000 * parameters.get("release_interval_s", 0)
        station.listeners.append(self._hear)

    def prepare(self) -> None:
        def attempt() -> None:
            if self._station.status().mode.startswith("LOADING"):
                self._station.abort()  # what the attempt before left unfinished
            for name, value in self._parameters.items():
                self._station.set_parameter(name, value)
            try:
                self._station.load(self._scenario)
            except CommandRejectedError as error:
                if error.reason != "SENSOR_MISMATCH":
                    raise
                self.holds.append(error.reason)
                self.hold_response.mask_liars()
                raise OutcomeUnknownError(str(error)) from None
            if self._orders.resourceful and self._terms.pointing_limit_rad:
                self.hold_response.give_attitude()  # the scenario's may be out of date

        try:
            self._insist(attempt)
        except CommandRejectedError:
            if not (self._orders.ends_with_reset and self._spacecraft.flash_is_dead):
                raise
            self._spacecraft.reset()  # which may revive the flash
            self._insist(attempt)
        self._spacecraft.run(1000 * self._orders.idle_s)

    def fly(self, planner: str) -> CounterpoiseError | None:
        """Go on for as long as the orders give a way. Returns what stopped the flight."""
        error = None
        for _ in range(_MOST_HOLDS):
            error = self._insist(lambda: self._attempt(planner))
            status = self._insist(self._station.status)
            if error is None and not self._rival.has_requested:
                break
            if _is_held(status):
                self.holds.append(status.reason)
                self._terms.held_at_rad.append(self._plant.pointing_rad)
            self._pause()
            if not self._take_a_way_on(error):
                break
        self._rival.acts.clear()
        return error

    def fly_on_after_a_reset(
        self, planner: str, error: CounterpoiseError | None
    ) -> CounterpoiseError | None:
        """Reset the computer. If that revives its flash, there is a way on again."""
        self.has_finished, had_no_flash = True, self._spacecraft.flash_is_dead
        self._spacecraft.reset()
        self._pause()
        if self._spacecraft.flash_is_dead or not (had_no_flash or self._rival.has_requested):
            return error
        self._plant.struck["reset"] += 1
        self.hold_response.tries.clear()
        return self.fly(planner)

    def debrief(self, completed: bool) -> tuple[Belief, str]:
        """What the flight program believes, and the reason for its mode."""
        plant = self._plant
        status = self._insist(self._station.status)
        actions = len(plant.action_starts_ms)
        self._pause()
        if actions != len(plant.action_starts_ms):
            plant.note("lost_state", "the deck moved after the flight was said to have stopped")
        has_deck = status.mode != "EMPTY" and status.reason != "JOURNAL_UNREADABLE"
        deck = self._insist(self._station.deck) if has_deck else None
        if deck and self._orders.on_broken != "hold":
            for index in skipped(self._scenario, deck):
                self._terms.dropped_ms.setdefault(index, math.inf)
        # An action may stay in doubt only if a dead flash cannot take SETTLE.
        may_doubt = deck and status.mode == "SAFE" and self._spacecraft.flash_is_dead
        sensors = self._insist(self._station.sensors) if may_doubt else None
        return belief_of(self._scenario, deck, sensors, completed), status.reason

    def _pause(self) -> None:
        self._spacecraft.run(1000 * self._orders.pause_s)

    def _attempt(self, planner: str) -> CounterpoiseError | None:
        """One start by the operator, which lifts any stop, and the flight that follows."""
        self._lift_stops()
        try:
            return self._fly_on(planner)
        except OtherDeckError:
            if self._plant.action_starts_ms:
                raise
            self._tags_stand = False
            self.prepare()
            raise OutcomeUnknownError("another station had loaded the deck") from None
        except BREAKDOWNS:
            raise
        except CounterpoiseError as error:
            return error
        finally:
            self._rival.may_stop = False

    def _fly_on(self, planner: str) -> CounterpoiseError | None:
        station, orders = self._station, self._orders
        status = station.wait()
        if status.mode.startswith("LOADING"):  # Another station has left an uplink unfinished.
            self._tags_stand = False
            status = station.abort()
        if status.mode == "PAUSED":
            station.resume()
        elif status.mode in ("IDLE", "READY", "ARMED") and status.pending:
            if orders.plan and not self._plan_is_sent:
                station.uplink(orders.plan)
                self._plan_is_sent = True
            has_tags = orders.start_s or orders.release_s
            if self._whole_mission:
                self._start(self._review_mission)
            elif orders.starts_anew or (has_tags and not self._tags_stand):
                if status.mode == "IDLE":
                    station.plan(planner)
                self._start(station.review)
        status = station.wait()
        self._rival.may_stop = False  # a `fly` that begins after a stop may overrule it
        is_over = status.mode == "IDLE" and not status.pending
        if not is_over and (self._whole_mission or self._stops_in_force()):
            return CounterpoiseError(status.summary)
        if is_over and orders.resourceful and orders.on_broken != "hold":
            self.hold_response.report_unseen_departures()
        outcome = station.fly(planner, self._approve)
        if isinstance(outcome.error, OtherDeckError):
            raise outcome.error
        reported = outcome.released, outcome.completed
        self._plant.violations += judge_report(self._scenario.ids, self._plant, *reported)
        return outcome.error

    def _review_mission(self) -> Review:
        orders = self._orders
        try:
            return self._station.review_mission(
                carry_on=orders.carry_on, on_broken=orders.on_broken
            )
        except (ImpossibleError, BudgetExhaustedError, InputError):
            self._whole_mission = False  # leg by leg it goes as far as it can
            raise

    def _start(self, make_review: Callable[[], Review]) -> None:
        """Arm and execute. The time tags are given only once, and must then stand."""
        station, now_s = self._station, self._spacecraft.now
        tags_s = (0, 0) if self._tags_stand else (self._orders.start_s, self._orders.release_s)
        if any(tags_s):
            station.set_clock(_LAUNCH + timedelta(seconds=now_s()))
        review = make_review()
        if not self._approve(review):
            raise CounterpoiseError("the request on board is another station's")
        if self._orders.starts_anew:
            self._start_anew(review, tags_s)
            return
        station.arm(review)
        if any(now_s() < tag_s < now_s() + 30 for tag_s in tags_s):
            self._spacecraft.run(30_000)  # rather than send a tag that passes on the way
        start, release = (
            _LAUNCH + timedelta(seconds=tag_s) if tag_s > now_s() else 0 for tag_s in tags_s
        )
        station.execute(start_s=start, release_s=release)
        self._tags_stand = True

    def _start_anew(self, review: Review, tags_s: tuple[int, int]) -> None:
        """Arm with the time tags, and leave the start to a station that has only the archive."""
        start, release = (
            _LAUNCH + timedelta(seconds=tag_s) if tag_s > self._spacecraft.now() + 2 else 0
            for tag_s in tags_s
        )
        self._station.arm(review, start_s=start, release_s=release)
        self._spacecraft.run(2000)
        self._rival.station_on_archive_of(self._station).execute()
        self._tags_stand = True

    def _approve(self, review: Review) -> bool:
        has_lost_tags = self._rival.has_aborted and (self._orders.start_s or self._orders.release_s)
        if has_lost_tags or not review.terms.is_own_request:
            return False
        if not self._whole_mission:
            index_of, releases = self._scenario.ids.index, review.replay.releases
            cells = {index_of(name): at for each in releases for name, at in each.berths.items()}
            self._terms.reviews.append((self._plant.now_ms, cells))
        self._rival.may_stop = True
        self.after_review()
        return True

    def _stops_in_force(self) -> list[list[float]]:
        return [stop for stop in self._terms.stops_ms if stop[1] == math.inf]

    def _lift_stops(self) -> None:
        if stops := self._stops_in_force():
            self._pause()
            for stop in stops:
                stop[1] = min(stop[1], self._plant.now_ms)  # Another may have resumed meanwhile.
        if self._rival.has_aborted:  # which clears the time tags
            self._rival.has_aborted = self._tags_stand = False

    def _take_a_way_on(self, error: CounterpoiseError | None) -> bool:
        status = self._insist(self._station.status)
        goes_on = True
        try:
            if status.mode == "ARMED" and (self._rival.has_requested or not self._whole_mission):
                self._tags_stand = False
                status = self._station.abort()  # It may be another station's arming.
            if self._rival.has_requested and status.mode in ("IDLE", "READY", "ARMED"):
                self._request_again()
            goes_on = self.hold_response.take(status, error)
        except FlightCrash:
            raise
        except CounterpoiseError:
            pass  # the next attempt shows what came of it
        if goes_on and _is_held(status):
            self.recoveries.append(status.reason)
        return goes_on

    def _request_again(self) -> None:
        self._rival.has_requested = self._spacecraft.flash_is_dead  # A reset could bring it back.
        try:
            self.hold_response.request_what_is_left()
        except CounterpoiseError as error:
            self._rival.has_requested = True
            # If it is refused time after time, the hold itself must be dealt with first.
            self._refused_requests += 1
            if isinstance(error, FlightCrash) or self._refused_requests <= _MOST_REFUSED_REQUESTS:
                raise

    def _insist(self, operation: Callable[[], _Result]) -> _Result:
        for _ in range(_ATTEMPTS - 1):
            try:
                return operation()
            except (NoAnswerError, OutcomeUnknownError):
                pass
            except CommandRejectedError as error:
                if error.reason not in _PASSING:
                    raise
            self._pause()
        return operation()

    def _hear(self, packet: Packet) -> None:
        if packet.fields.get("event") in ("HELD", "DROPPED") and packet["reason"] != "NO_CAUSE":
            self.holds.append(packet["reason"])
        # Steps do not count as progress, or a flight that trims for ever would never end.
        plant = self._plant
        progress = len(plant.ejections) + len(self.recoveries)
        if progress != self._progress:
            self._progress, self._progress_ms = progress, plant.now_ms
        elif plant.now_ms - self._progress_ms > self._patience_ms:
            raise Standstill("the flight neither released anything nor stopped for an hour")
