"""The Station: everything that an operator or a script does to the spacecraft."""

import json
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Self, TypeVar

from fsw.dictionary.enumerations import PARAMETERS
from ground import errors
from ground.archive.store import LoadedScenario, default_archive_path
from ground.link.deck import DeckState, read_deck
from ground.link.errors import CommandRejectedError, NoAnswerError, OutcomeUnknownError
from ground.link.keys import Key, load_key
from ground.link.packets import Packet, Value, require_known
from ground.link.radio import Radio
from ground.link.transport import (
    DEFAULT_BAUD,
    DEFAULT_MAX_FRAME_BYTES,
    Reconnecting,
    Transport,
    default_link,
    open_transport,
)
from ground.link.wording import describe_mode
from ground.plans.file import PlanFile
from ground.scenario import Scenario, load_scenario, parse_scenario
from ground.station import uplinks
from ground.station.downlinks import Downlinks
from ground.station.logbook import Logbook
from ground.station.mission import Mission, Outcome
from ground.station.requests import Release, with_request
from ground.station.review import Review, review_plan
from ground.station.session import DEFAULT_RETRIES, DEFAULT_TIMEOUT_S, Session
from ground.station.status import Status
from ground.station.waiting import wait_for_rest
from ground.text import quoted

_Result = TypeVar("_Result")

_PARAMETERS = {parameter.name: parameter for parameter in PARAMETERS}
_UPLINKING = ("LOADING_DECK", "LOADING_REQUEST", "LOADING_PLAN")
_PLAN_ERRORS = {
    "BAD_INPUT": errors.InputError,
    "IMPOSSIBLE": errors.ImpossibleError,
    "EXHAUSTED": errors.BudgetExhaustedError,
}
_OVER_YAW_LIMIT = "the plan's peak yaw exceeds yaw_limit_urad: it can be reviewed, but not armed"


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
        self._logbook = Logbook(archive)
        self._archive = self._logbook.if_open
        self.session = Session(radio, key, self._logbook, timeout_s, retries)
        self._downlinks = Downlinks(self.session)
        self._loaded: Scenario | None = None
        self._stored: LoadedScenario | None = None
        self.listeners: list[Callable[[Packet], None]] = self.session.listeners
        self._recall_scenario()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the archive and the transport. The spacecraft carries on."""
        self._logbook.close()
        self.session.transport.close()

    def status(self) -> Status:
        """Ask for the spacecraft's state."""
        return Status.of(self.session.status(), self.session.ids)

    def deck(self) -> DeckState:
        """Downlink the deck and the pending releases."""
        return self._across_resets(lambda: self._read_deck(self._downlinks.deck()))

    def load(self, scenario: Scenario | str | Path) -> None:
        """Uplink a scenario's deck and its releases. This begins a new mission."""
        if not isinstance(scenario, Scenario):
            scenario = load_scenario(scenario)
        commands = list(uplinks.deck_commands(scenario))
        self.session.ids = scenario.ids
        after_frame = self._archive.last_frame_number() if self._archive else 0
        try:
            self._across_resets(lambda: self._upload(commands))
            if self._archive:
                text = json.dumps(scenario.to_json())
                self._archive.add_scenario(LoadedScenario(after_frame, text))
            self._loaded = scenario
        finally:
            self._adopt(self._loaded)
        if scenario.releases:
            self._upload_request(scenario, scenario.ids)

    def request(
        self,
        releases: str | Iterable[Release],
        *,
        free_order: bool = False,
        keep_pending: bool = False,
    ) -> None:
        """Replace the pending releases: `["A", ["B", "C"]]` is A, then B and C together."""
        deck = self.deck()
        self._upload_request(with_request(deck, releases, free_order, keep_pending), deck.ids)

    def get_parameter(self, name: str) -> int:
        """Ask for the value of a parameter."""
        require_known("parameter", name, _PARAMETERS)
        answer = self.session.ask(
            lambda packet: packet.name == "PARAMETER" and packet["parameter"] == name,
            "GET_PARAMETER",
            parameter=name,
        )
        return int(answer["value"])

    def set_parameter(self, name: str, value: int) -> None:
        """Set a parameter. It survives resets."""
        require_known("parameter", name, _PARAMETERS)
        least, greatest = _PARAMETERS[name].least, _PARAMETERS[name].greatest
        if not isinstance(value, int) or not least <= value <= greatest:
            raise errors.InputError(f"{name} must be a whole number from {least} to {greatest}")
        self.command("SET_PARAMETER", parameter=name, value=value)

    def plan(self, planner: str = "default", timeout_s: float | None = None) -> None:
        """Have the spacecraft plan the next leg, and wait until the plan is ready."""
        self._make_plan([("PLAN", {"algorithm": planner.upper()})], timeout_s)

    def uplink(self, plan: PlanFile, timeout_s: float | None = None) -> None:
        """Send a plan made on the ground, and wait until the spacecraft has verified it."""
        self._make_plan(list(uplinks.plan_commands(plan, self.deck())), timeout_s)

    def review(self) -> Review:
        """Downlink the plan and verify it with the ground's own code."""
        state = self.session.status()
        if state["mode"] not in ("READY", "ARMED"):
            message = f"no plan waits for review: {describe_mode(state['mode'])}"
            raise CommandRejectedError(message, "WRONG_MODE", 0)
        parts = self._downlinks.plan(state["plan_checksum"], state["revision"])
        speed_m_s = self.get_parameter("separation_speed_mm_s") / 1000
        deck_parts = self._downlinks.deck()
        if deck_parts[0]["revision"] != parts[0]["revision"]:
            self._downlinks.forget_plan()
            raise OutcomeUnknownError("the deck changed during the review: check the status")
        return review_plan(parts, self._read_deck(deck_parts), speed_m_s)

    def arm(self, review: Review) -> None:
        """Arm the plan that was reviewed. The arming expires after `arm_timeout_s`."""
        if review.over_yaw_limit:
            raise errors.YawLimitError(_OVER_YAW_LIMIT)
        self.command("ARM", checksum=review.checksum)

    def execute(self, *, start_s: int = 0, release_s: int = 0) -> None:
        """Start the armed plan. Nothing moves, or is released, before these onboard times."""
        self.command("EXECUTE", start_s=start_s, release_s=release_s)
        self._downlinks.forget_plan()

    def wait(self, timeout_s: float | None = None) -> Status:
        """Listen until the spacecraft needs the operator again, and return its state."""
        return Status.of(wait_for_rest(self.session, timeout_s), self.session.ids)

    def pause(self) -> Status:
        """Stop at the next cell boundary, keeping the rest of the plan."""
        self.command("PAUSE")
        return self.wait()

    def resume(self) -> None:
        """Fly on after a pause."""
        self.command("RESUME")

    def abort(self) -> Status:
        """Drop the plan; in flight, at the next cell boundary."""
        self.command("ABORT")
        return self.wait()

    def recover(self, *, free_stuck: bool = False) -> Status:
        """Leave a safe hold, if the sensors agree with the deck."""
        self.command("RECOVER", free_stuck=int(free_stuck))
        return self.wait()

    def fly(
        self, planner: str = "default", approve: Callable[[Review], bool] = lambda review: True
    ) -> Outcome:
        """Plan, review, arm and execute until nothing is pending, or something holds the flight."""
        return Mission(self, planner, approve).fly()

    def telemetry(self, timeout_s: float | None = None) -> Iterator[Packet]:
        """Yield each packet as it arrives, for `timeout_s` or for ever."""
        session, heard = self.session, deque[Packet]()
        deadline = session.transport.now() + (math.inf if timeout_s is None else timeout_s)
        self.listeners.append(heard.append)
        try:
            while (left_s := deadline - session.transport.now()) > 0:
                session.receive(min(left_s, session.timeout_s))
                session.refill()
                while heard:
                    yield heard.popleft()
        finally:
            self.listeners.remove(heard.append)

    def command(self, name: str, /, **arguments: Value) -> None:
        """Send any command of the dictionary, and return once it has completed."""
        self.session.command(name, **arguments)

    def _adopt(self, scenario: Scenario | None) -> None:
        self._loaded = scenario
        self.session.ids = scenario.ids if scenario else ()

    def _recall_scenario(self) -> None:
        """An earlier run, or another terminal, may have loaded one through this archive."""
        if self._archive and (stored := self._archive.last_scenario()) and stored != self._stored:
            self._stored = stored
            self._adopt(parse_scenario(json.loads(stored.json), str(self._archive.path)))

    def _read_deck(self, parts: list[Packet]) -> DeckState:
        self._recall_scenario()
        return read_deck(parts, self._loaded)

    def _across_resets(self, operation: Callable[[], _Result]) -> _Result:
        """Do something that moves nothing, from the start again if a reset cuts it short."""
        for _ in range(self.session.retries):
            boots = wait_for_rest(self.session, None, busy=("RECOVERING",))["boots"]
            try:
                return operation()
            except OutcomeUnknownError:
                continue
            except (CommandRejectedError, NoAnswerError):
                if self.session.status()["boots"] == boots:
                    raise
        return operation()

    def _upload(self, commands: list[uplinks.Command]) -> None:
        for number, (name, arguments) in enumerate(commands):
            try:
                self.command(name, **arguments)
            except CommandRejectedError as error:
                is_ours = number or error.reason != "WRONG_MODE"
                if is_ours and self.status().mode in _UPLINKING:
                    self.abort()  # brings back what was on board
                raise

    def _upload_request(self, scenario: Scenario, ids: list[str]) -> None:
        self._across_resets(lambda: self._upload(list(uplinks.request_commands(scenario, ids))))
        self.session.refill()

    def _make_plan(self, commands: list[uplinks.Command], timeout_s: float | None) -> None:
        def attempt() -> Status:
            self._downlinks.forget_plan()
            boots = self.status().boots
            self._upload(commands)
            status = self.wait(timeout_s)
            if status.boots != boots:
                raise OutcomeUnknownError("the spacecraft reset while it planned")
            return status

        status = self._across_resets(attempt)
        if status.plan_status == "OVER_YAW_LIMIT":
            raise errors.YawLimitError(_OVER_YAW_LIMIT)
        if status.mode == "READY":
            return
        cause = status.cause or describe_mode(status.mode)
        if status.reason.startswith("NO_ROOM") and (names := self.deck().in_the_way):
            cause += f"; releasing {', '.join(map(quoted, names))} would make room"
        raise _PLAN_ERRORS.get(status.plan_status, errors.CounterpoiseError)(f"no plan: {cause}")


def connect(
    link: str | None = None,
    *,
    key: Key | str | Path | None = None,
    archive: str | Path | None = None,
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
            archive or default_archive_path(),
            timeout_s,
            retries,
            call_signs=call_signs,
            max_frame_bytes=max_frame_bytes,
        )
    except BaseException:
        transport.close()
        raise
