"""A second operator, at a station of its own, who acts while the first one listens."""

import math
from collections.abc import Sequence

from ground.errors import CounterpoiseError
from ground.link.keys import Key
from ground.scenario import Scenario
from ground.station.client import Station
from hil_mock.flight.orders import Interference
from hil_mock.rigs.computer import FlightCrash
from hil_mock.rigs.judge import Terms
from hil_mock.rigs.lockstep import Lockstep

_GLANCE_S = 0.25


class Rival:
    """This is the first station's `Transport`, so it can cut in between any two of its frames."""

    def __init__(
        self,
        spacecraft: Lockstep,
        scenario: Scenario,
        key: Key,
        acts: Sequence[Interference],
        terms: Terms,
    ) -> None:
        self._spacecraft, self._scenario, self._key, self._terms = spacecraft, scenario, key, terms
        self.acts = list(acts)
        self.may_stop = False  # set while a flight is under way, which a stop must then end
        self.has_requested = self.has_aborted = False

    def send(self, data: bytes) -> None:
        self._spacecraft.send(data)

    def receive(self, timeout_s: float) -> bytes:
        deadline_s = self.now() + timeout_s
        while self.acts:
            for act in filter(self._is_due, list(self.acts)):
                self.acts.remove(act)
                self._cut_in(act)
            data = self._spacecraft.receive(min(_GLANCE_S, deadline_s - self.now()))
            if data or self.now() >= deadline_s:
                return data
        return self._spacecraft.receive(max(0, deadline_s - self.now()))

    def now(self) -> float:
        return self._spacecraft.now()

    def close(self) -> None:
        self._spacecraft.close()

    def station(self) -> Station:
        return Station(self._spacecraft.another_station(), self._key)

    def station_on_archive_of(self, other: Station) -> Station:
        """A later run of the other's program. It gets the notes that an archive would hold,
        without the file, which the search's forked flights could not share."""
        station = self.station()
        vars(station._remote.archive).update(vars(other._remote.archive))
        return station

    def _is_due(self, act: Interference) -> bool:
        plant = self._spacecraft.plant
        starts_ms = [0, *plant.action_starts_ms]
        if act.kind in ("PAUSE", "HALT", "ABORT") and not self.may_stop:
            return False
        return act.action < len(starts_ms) and plant.now_ms >= starts_ms[act.action] + act.delay_ms

    def _cut_in(self, act: Interference) -> None:
        plant, scenario = self._spacecraft.plant, self._scenario
        with self.station() as station:
            try:
                if act.kind == "request":
                    self.request_another(station)
                elif act.kind == "load":
                    if not plant.action_starts_ms and station.status().mode != "EXECUTING":
                        station.load(scenario.replace(sats=scenario.sats[::-1]))
                else:
                    self.stop(station, act.kind)
            except FlightCrash:
                raise
            except CounterpoiseError:
                pass  # being refused is in order

    def request_another(self, station: Station) -> None:
        station.identify(self._scenario)
        if aboard := [sat.id for sat in station.deck().scenario.sats if not sat.layer]:
            self.has_requested = True
            station.request(aboard[-1:])

    def stop(self, station: Station, command: str) -> None:
        stop = [math.inf, math.inf]  # binding only once it is known to have completed
        self._terms.stops_ms.append(stop)
        self.has_aborted |= command == "ABORT"
        station.command(command)
        stop[0] = self._spacecraft.plant.now_ms
