"""The Station: everything that an operator or a script does to the spacecraft."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from fsw.dictionary.enumerations import PARAMETERS
from ground.archive.store import default_archive_path
from ground.errors import InputError
from ground.link.deck import DeckState
from ground.link.errors import NoAnswerError
from ground.link.keys import Key, load_key
from ground.link.packets import Packet, Value, require_known
from ground.link.radio import Radio
from ground.link.rows import Cell
from ground.link.transport import (
    DEFAULT_BAUD,
    DEFAULT_MAX_FRAME_BYTES,
    Reconnecting,
    Transport,
    default_link,
    open_transport,
)
from ground.plans.file import PlanFile
from ground.scenario import Scenario, load_scenario
from ground.station.conversation import gaps
from ground.station.conversation.session import DEFAULT_RETRIES, DEFAULT_TIMEOUT_S, Session
from ground.station.conversation.tolerant_archive import TolerantArchive
from ground.station.operations import loading, recovery, reviewing, stops
from ground.station.operations.arming import Arming, Time
from ground.station.operations.fly import LegByLegFlight, Outcome
from ground.station.operations.log_fetch import LogFetch
from ground.station.operations.next_leg import NextLeg
from ground.station.operations.requests import Release, with_request
from ground.station.operations.review import Review
from ground.station.state.remote import Remote
from ground.station.state.sensors import Sensors
from ground.station.state.snapshot import Snapshot
from ground.station.state.status import Status

_PARAMETERS = {parameter.name: parameter for parameter in PARAMETERS}


class Station:
    """A ground station on an open transport. `connect` is the usual way to get one."""

    def __init__(
        self,
        transport: Transport,
        key: Key,
        archive: str | Path | None = None,
        timeout_s: float = DEFAULT_TIMEOUT_S,
        retries: int = DEFAULT_RETRIES,
        *,
        call_signs: tuple[str, str] | None = None,
        max_frame_bytes: int = DEFAULT_MAX_FRAME_BYTES,
    ) -> None:
        radio = Radio(transport, call_signs, max_frame_bytes)
        tolerant = TolerantArchive(archive)
        self.session = Session(radio, key, tolerant, timeout_s, retries)
        self.listeners: list[Callable[[Packet], None]] = self.session.listeners
        self._remote = Remote(self.session, tolerant)
        self._next_leg, self._arming = NextLeg(self._remote), Arming(self._remote)
        self._log = LogFetch(self._remote)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the archive and the transport. The spacecraft carries on."""
        self._remote.archive.close()
        self.session.transport.close()

    def status(self) -> Status:
        """Ask for the spacecraft's state."""
        return self._remote.status(self._remote.snapshot())

    def deck(self) -> DeckState:
        """Downlink the deck and the pending releases."""
        return self._remote.retrying(self._remote.deck)

    def load(self, scenario: Scenario | str | Path) -> None:
        """Uplink a scenario's deck and its releases. This begins a new mission."""
        loading.load(self._remote, _scenario(scenario))
        self._next_leg.forget()

    def identify(self, scenario: Scenario | str | Path) -> None:
        """Take the ids from the scenario that another station loaded, if it is the one aboard."""
        self._adopt(_scenario(scenario))

    def request(
        self,
        releases: str | Iterable[Release],
        *,
        free_order: bool = False,
        keep_pending: bool = False,
    ) -> None:
        """Replace the pending releases: `["A", ["B", "C"]]` is A, then B and C together."""
        wanted = [releases] if isinstance(releases, str) else list(releases)
        groups = [each if isinstance(each, str) else list(each) for each in wanted]

        def attempt(snapshot: Snapshot) -> None:
            deck = self._remote.deck_as_seen(snapshot)
            scenario = with_request(deck, groups, free_order, keep_pending)
            loading.send_request(self._remote, snapshot, scenario, deck.ids)

        self._remote.retrying(attempt)
        self._next_leg.forget()

    def drop(self, name: str, *, whole_release: bool = False) -> Status:
        """Take a target out of the request. This withdraws any arming, and leaves a hold."""
        recovery.drop(self._remote, name, whole_release)
        return self._settled()

    def get_parameter(self, name: str) -> int:
        """Ask for the value of a parameter."""
        require_known("parameter", name, _PARAMETERS)
        return self._remote.parameter(name)

    def get_parameters(self) -> dict[str, int]:
        """Ask for all that the flight program has."""
        return self._remote.parameters(self._remote.snapshot())

    def set_parameter(self, name: str, value: int) -> None:
        """Set a parameter. It survives resets."""
        require_known("parameter", name, _PARAMETERS)
        least, greatest = _PARAMETERS[name].least, _PARAMETERS[name].greatest
        if not isinstance(value, int) or not least <= value <= greatest:
            raise InputError(f"{name} must be a whole number from {least} to {greatest}")
        self.command("SET_PARAMETER", parameter=name, value=value)

    def plan(self, planner: str = "default", timeout_s: float | None = None) -> None:
        """Have the spacecraft plan the next leg, and wait until the plan is ready."""
        self._next_leg.plan(planner, timeout_s)

    def uplink(self, plan: PlanFile, timeout_s: float | None = None) -> None:
        """Send a plan made on the ground, or its next leg, and wait until that is verified."""
        self._next_leg.uplink(plan, timeout_s)

    def review(self, checksum: int | None = None) -> Review:
        """Downlink the plan and verify it. With a checksum it must be as it was last reviewed."""
        return reviewing.review_leg(self._remote, checksum)

    def review_mission(self, *, carry_on: bool = False, on_broken: str = "hold") -> Review:
        """Predict the whole request. Arming this review lets the spacecraft fly it alone."""
        return reviewing.review_mission(self._remote, carry_on, on_broken)

    def arm(self, review: Review, *, start_s: Time = 0, release_s: Time = 0) -> None:
        """Arm what was reviewed, with any earliest times. It expires after `arm_timeout_s`."""
        self._arming.arm(review, start_s, release_s)

    def execute(self, *, start_s: Time = 0, release_s: Time = 0) -> None:
        """Start what this station armed. Nothing moves, or is released, before these times."""
        self._arming.execute(start_s, release_s)

    def set_clock(self, utc: datetime | None = None) -> None:
        """Correlate the onboard clock with this computer's, or with the time given as now."""
        self._arming.set_clock(utc)

    def wait(self, timeout_s: float | None = None) -> Status:
        """Listen until the spacecraft needs the operator again, and return its state."""
        status = self._settled(timeout_s)
        self._complete_record()
        return status

    def pause(self) -> Status:
        """Stop at the next cell boundary, keeping the rest of the plan."""
        return self._remote.status(stops.pause(self._remote))

    def resume(self) -> None:
        """Fly on after a pause."""
        self._arming.resume()

    def abort(self) -> Status:
        """Drop the plan; in flight, at the next cell boundary."""
        stops.stop(self._remote, "ABORT")
        self._next_leg.forget()
        return self._settled()

    def recover(self, *, free_stuck: bool = False) -> Status:
        """Leave a safe hold, if the sensors agree with the deck."""
        self.command("RECOVER", free_stuck=int(free_stuck))
        return self._settled()

    def sensors(self) -> Sensors:
        """Ask for the raw readings."""
        return recovery.read_sensors(self._remote, self._remote.snapshot())

    def mask(self, sensor: Cell | Literal["pusher"], *, masked: bool = True) -> Status:
        """Have the spacecraft ignore a sensor that lies, or heed it again."""
        recovery.mask(self._remote, sensor, masked)
        return self._settled()

    def settle(self, done: bool, *, except_for: Iterable[str] = ()) -> Status:
        """Say whether the action in doubt took place."""
        recovery.settle(self._remote, done, list(except_for))
        return self._settled()

    def fly(
        self, planner: str = "default", approve: Callable[[Review], bool] | None = None
    ) -> Outcome:
        """Plan, review, arm and execute until nothing is pending, or something holds the flight."""
        outcome = LegByLegFlight(self._remote, self._next_leg, self._arming, planner, approve).fly()
        self._complete_record()
        return outcome

    def fetch(self, *, wait: bool = False) -> int:
        """Downlink the mission's record from the log. Returns how many records were new.

        With `wait` it goes on through later passes, until the flight is over too.
        """
        return self._log.fetch_all(wait)

    def telemetry(self, timeout_s: float | None = None) -> Iterator[Packet]:
        """Yield each packet as it arrives, for `timeout_s` or for ever."""
        session, heard = self.session, deque[Packet]()
        deadline = session.transport.now() + (math.inf if timeout_s is None else timeout_s)
        self.listeners.append(heard.append)
        try:
            while (left_s := deadline - session.transport.now()) > 0:
                if session.receive(min(left_s, session.timeout_s)):
                    with suppress(NoAnswerError):  # out of contact: the gap is still known later
                        gaps.refill(session)
                        if self._log.is_wanted():
                            self._log.fetch(rounds=1)
                while heard:
                    yield heard.popleft()
        finally:
            self.listeners.remove(heard.append)

    def command(self, name: str, /, **arguments: Value) -> None:
        """Send any command of the dictionary, and return once it has completed."""
        self.session.command(name, **arguments)
        if name in ("ARM", "ARM_TERMS") and (snapshot := self._remote.snapshot()).is_guarded:
            self._arming.note_own(snapshot["ticket"])

    def _adopt(self, scenario: Scenario) -> None:
        self._remote.retrying(lambda snapshot: loading.identify(self._remote, snapshot, scenario))

    def _settled(self, timeout_s: float | None = None) -> Status:
        return self._remote.status(self._remote.wait(timeout_s))

    def _complete_record(self) -> None:
        with suppress(NoAnswerError):  # `fetch` goes on in the next pass
            if self._log.is_wanted():
                self.fetch()


def _scenario(given: Scenario | str | Path) -> Scenario:
    return given if isinstance(given, Scenario) else load_scenario(given)


def connect(
    link: str | None = None,
    *,
    key: Key | str | Path | None = None,
    archive: str | Path | Literal[False] | None = None,
    baud: int = DEFAULT_BAUD,
    timeout_s: float = DEFAULT_TIMEOUT_S,
    retries: int = DEFAULT_RETRIES,
    call_signs: tuple[str, str] | None = None,
    max_frame_bytes: int = DEFAULT_MAX_FRAME_BYTES,
) -> Station:
    """Open `tcp://HOST:PORT` or a serial port. The defaults are those of the command line."""
    if not isinstance(key, Key):
        key = load_key(key)
    transport = Reconnecting(lambda: open_transport(link or default_link(), baud))
    try:
        return Station(
            transport,
            key,
            None if archive is False else archive or default_archive_path(),
            timeout_s,
            retries,
            call_signs=call_signs,
            max_frame_bytes=max_frame_bytes,
        )
    except BaseException:
        transport.close()
        raise
