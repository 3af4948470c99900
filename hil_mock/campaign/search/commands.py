"""The commands that an operator at a second station can give at a point.

What they say of the attitude or of an action is true. They tell the first operator what they have
changed, as colleagues would, and the judge what may then leave.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import methodcaller

from fsw.dictionary.enumerations import MODE
from ground.errors import CounterpoiseError
from ground.link.errors import CommandRejectedError
from ground.link.packets import Packet, command_definition
from hil_mock.campaign.search.probe import Probe
from hil_mock.campaign.search.strikes import Strike
from hil_mock.flight.hold_response import HoldResponse
from hil_mock.rigs.computer import FlightCrash

_MODES = {choice.name: choice.value for choice in MODE.choices}
_LEVEL_RAD = 1e-4
_SETTINGS = {
    "slower": ("separation_speed_mm_s", 500),
    "longer-interval": ("release_interval_s", 40),
    "no-limit": ("pointing_limit_urad", 0),
    "no-retries": ("retries", 0),
}


class _Colleague:
    def __init__(self, probe: Probe) -> None:
        self._flight = flight = probe.flight
        self._plant, self._rival, self._terms = probe.plant, flight.rival, flight.terms
        self._station = flight.rival.station()
        self.send = self._station.command

    def ask_everything(self) -> None:
        for name in ("PING", "GET_STATE", "GET_SENSORS", "GET_SETTINGS", "GET_CRASH"):
            self.send(name)
        self.send("REPLAY", sequence_count=0)
        self.send("GET_LOG", offset=0, chunk_bytes=100, wanted=3)
        self.send("GET_DECK", first=0, last=9)
        self.send("GET_PLAN", first=0, last=9)

    def stop(self, name: str) -> None:
        if self._rival.may_stop:
            self._rival.stop(self._station, name)
        else:
            self._rival.has_aborted |= name == "ABORT"
            self.send(name)

    def start(self, name: str) -> None:
        """Only what the first operator has armed, with all of its time tags."""
        state, orders = self._state(), self._flight.orders
        lacks_tags = state["mode"] == "ARMED" and (orders.start_s or orders.release_s)
        if not (self._rival.has_requested or lacks_tags):
            for stop in self._terms.stops_ms:
                stop[1] = min(stop[1], self._plant.now_ms)
            arguments = {"START": {"ticket": state["ticket"]}, "RESUME": {}}
            self.send(name, **arguments.get(name, {"start_s": 0, "release_s": 0}))

    def arm(self) -> None:
        terms: dict[str, int | str] = {"scope": "MISSION", "carry_on": 1, "broken_target": "HOLD"}
        self._change("ARM_TERMS", **terms, utc=0, start_s=0, release_s=0)

    def set_time(self) -> None:
        self.send("SET_TIME", boots=self._state()["boots"], boot_utc_s=1000)

    def give_yaw(self) -> None:
        self.send("GET_STATUS")
        self.send("SET_YAW", yaw_urad=round(1e6 * self._plant.yaw_rad))

    def give_attitude(self) -> None:
        self._hold_response().give_attitude()

    def settle(self) -> None:
        self._station.identify(self._flight.scenario)
        self._hold_response().settle("IN_DOUBT")

    def mask(self) -> None:
        for x, y in sorted(self._plant.occupied)[-1:]:
            self._plant.struck["mask"] += 1
            self.send("MASK_SENSOR", ticket=self._state()["ticket"], sensor=y << 4 | x, masked=1)

    def drop(self) -> None:
        scenario, terms = self._flight.scenario, self._terms
        targets = (scenario.ids.index(each.id) for group in scenario.releases for each in group)
        gone = {*self._plant.released, *terms.dropped_ms}
        for index in [index for index in targets if index not in gone][:1]:
            terms.dropped_ms[index] = math.inf
            try:
                self._change("DROP", cubesat=index, whole_release=0)
                terms.dropped_ms[index] = self._plant.now_ms
            except CommandRejectedError as refusal:
                if refusal.reason != "FLASH_FAILED":
                    del terms.dropped_ms[index]
            finally:
                terms.unwanted |= {index} & terms.dropped_ms.keys()

    def request(self) -> None:
        self._rival.request_another(self._station)

    def take_over(self) -> None:
        """Abort, request another CubeSat and arm a mission for it, but do not start that."""
        self.stop("ABORT")
        self._station.wait()
        self.request()
        self.arm()

    def begin_request(self) -> None:
        self.send("LOAD_REQUEST", free_order=0)
        self.send("ADD_TARGET", cubesat=2, release=0, berth_x=-1, berth_y=-1)

    def begin_deck(self) -> None:
        platform = {"platform_mass_g": 40_000, "platform_inertia_gc2": 100_000, "yaw_urad": 0}
        self.send("LOAD_DECK", width=4, height=2, **platform)
        self.send("ADD_CUBESAT", cubesat=0, x=0, y=0, w=1, h=1, mass_g=1000, layer=0)

    def load(self) -> None:
        """The same scenario again, while that is still true."""
        plant = self._plant
        if not (
            plant.action_starts_ms or self._terms.dropped_ms or plant.pointing_rad > _LEVEL_RAD
        ):
            self._rival.has_aborted = self._rival.has_requested = True
            self._station.load(self._flight.scenario)

    def _change(self, name: str, **arguments: int | str) -> None:
        """Send a command after which the first operator requests and arms afresh."""
        self._rival.has_requested = True
        self.send(name, ticket=self._state()["ticket"], **arguments)

    def _state(self) -> Packet:
        return self._station.session.ask(lambda packet: packet.name == "STATE", "GET_STATE")

    def _hold_response(self) -> HoldResponse:
        flight = self._flight
        given = (flight.parameters, flight.orders, flight.terms)
        return HoldResponse(self._station, flight.scenario, self._plant, *given)


_Act = Callable[[_Colleague], None]

# For each, the command of the dictionary whose modes decide if it can act.
_ACTS: dict[str, tuple[str, _Act]] = {
    "queries": ("PING", _Colleague.ask_everything),
    **{n.lower(): (n, partial(_Colleague.stop, name=n)) for n in ("PAUSE", "HALT", "ABORT")},
    **{n.lower(): (n, partial(_Colleague.start, name=n)) for n in ("START", "RESUME", "EXECUTE")},
    **{
        label: (
            "SET_PARAMETER",
            methodcaller("send", "SET_PARAMETER", parameter=name, value=value),
        )
        for label, (name, value) in _SETTINGS.items()
    },
    "arm": ("ARM_TERMS", _Colleague.arm),
    "plan": ("PLAN", methodcaller("send", "PLAN", algorithm="DEFAULT")),
    "recover": ("RECOVER", methodcaller("send", "RECOVER", free_stuck=1)),
    "relearn-bias": ("RELEARN_BIAS", methodcaller("send", "RELEARN_BIAS")),
    "set-time": ("SET_TIME", _Colleague.set_time),
    "set-yaw": ("SET_YAW", _Colleague.give_yaw),
    "set-attitude": ("SET_ATTITUDE", _Colleague.give_attitude),
    "settle": ("SETTLE", _Colleague.settle),
    "mask": ("MASK_SENSOR", _Colleague.mask),
    "drop": ("DROP", _Colleague.drop),
    "request": ("LOAD_REQUEST", _Colleague.request),
    "take-over": ("ABORT", _Colleague.take_over),
    "half-a-request": ("LOAD_REQUEST", _Colleague.begin_request),
    "half-a-deck": ("LOAD_DECK", _Colleague.begin_deck),
    "half-a-plan": ("LOAD_PLAN", methodcaller("send", "LOAD_PLAN", events=b"\x00\x00\x00\x00")),
    "load": ("LOAD_DECK", _Colleague.load),
}


def commands(probe: Probe) -> Iterator[Strike]:
    """Those that the present mode does not accept are one case, in which all are sent."""
    mode, refused = _MODES.get(probe.flight.witness.mode), []
    for name, (command, act) in _ACTS.items():
        if mode in command_definition(command).modes:
            yield Strike(name, "command", partial(_carry_out, probe, [act]))
        else:
            refused.append(act)
    yield Strike("all-that-are-refused", "command", partial(_carry_out, probe, refused))


def _carry_out(probe: Probe, acts: list[_Act]) -> None:
    colleague = _Colleague(probe)
    for act in acts:
        try:
            act(colleague)
        except FlightCrash:
            raise
        except CounterpoiseError:
            pass  # Being refused, or not heard, is in order.
