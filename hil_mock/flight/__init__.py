"""One unattended flight: a ground station flies a scenario, and the plant's truth judges it."""

from collections.abc import Mapping
from pathlib import Path

from fsw.planning.options import Options
from ground.errors import CounterpoiseError
from ground.link.deck import OtherDeckError
from ground.link.errors import CommandRejectedError
from ground.link.keys import Key
from ground.scenario import Scenario, to_flight
from ground.station.client import Station
from ground.station.conversation.session import DEFAULT_TIMEOUT_S
from ground.text import quoted
from ground.toolchain.runtimes import Runtime
from hil_mock.faults import Faults
from hil_mock.flight.flown import Flown
from hil_mock.flight.operator import BREAKDOWNS, Operator, terms_of
from hil_mock.flight.orders import Interference, Orders
from hil_mock.flight.rival import Rival
from hil_mock.rigs import holds
from hil_mock.rigs.judge import Belief, judge
from hil_mock.rigs.lockstep import Lockstep
from hil_mock.rigs.witness import Witness
from hil_mock.spacecraft import Spacecraft

__all__ = ["Flight", "Flown", "Interference", "Orders", "fly"]

_PLANNER_SETTINGS = vars(Options()).keys()


def fly(
    scenario: Scenario,
    faults: Faults,
    seed: int,
    runtime: Runtime | None = None,
    parameters: Mapping[str, int] | None = None,
    planner: str = "default",
    archive: Path | None = None,
    orders: Orders | None = None,
) -> Flown:
    """The station acts as a patient operator: it waits out silence and tries to leave a hold."""
    key = Key(1, seed.to_bytes(32))  # it guards only a private pipe, and keeps the bytes repeatable
    spacecraft = Spacecraft(scenario, key, runtime, faults, seed, None, planner != "default")
    with spacecraft:
        flight = Flight(spacecraft, scenario, key, parameters or {}, orders or Orders(), archive)
        return flight.fly(planner)


class Flight:
    """The operators of one spacecraft, and the witness of what it tells them."""

    def __init__(
        self,
        spacecraft: Lockstep,
        scenario: Scenario,
        key: Key,
        parameters: Mapping[str, int],
        orders: Orders,
        archive: Path | None = None,
    ) -> None:
        self.spacecraft, self.scenario = spacecraft, scenario
        self.parameters, self.orders = parameters, orders
        self.terms = terms = terms_of(parameters, orders)
        self.witness = Witness(spacecraft)
        self.rival = rival = Rival(spacecraft, scenario, key, orders.interference, terms)
        timeout_s = max(DEFAULT_TIMEOUT_S, 2 * spacecraft.plant.faults.radio.delay_s)
        self.station = station = Station(rival, key, archive, timeout_s)
        self.operator = Operator(spacecraft, station, rival, scenario, parameters, orders, terms)

    def fly(self, planner: str = "default") -> Flown:
        operator, plant = self.operator, self.spacecraft.plant
        with self.station:
            try:
                operator.prepare()
                error = operator.fly(planner)
                if self.orders.ends_with_reset:
                    error = operator.fly_on_after_a_reset(planner, error)
                belief, reason = operator.debrief(error is None)
                reason = error.reason if isinstance(error, CommandRejectedError) else reason
            except BREAKDOWNS as failure:
                is_lost = isinstance(failure, OtherDeckError)
                plant.note("lost_state" if is_lost else "hang", str(failure))
                belief, reason, error = None, "", CounterpoiseError(str(failure))
        return self._judged(planner, belief, error, reason)

    def _judged(
        self, planner: str, belief: Belief | None, error: CounterpoiseError | None, reason: str
    ) -> Flown:
        spacecraft, scenario, terms = self.spacecraft, self.scenario, self.terms
        plant, operator = spacecraft.plant, self.operator
        violations = judge(to_flight(scenario), plant, belief, terms, self.witness)
        violations += holds.needless_holds(plant, terms, operator.holds)
        given_up = {*terms.dropped_ms, *(belief.stuck if belief else ())}
        is_default_planner = planner == "default" and not self.parameters.keys() & _PLANNER_SETTINGS
        if belief and self.orders.resourceful and not spacecraft.flash_is_dead:
            violations += holds.stranded(scenario, plant, given_up, terms.unwanted)
        elif belief and error and is_default_planner:
            violations += holds.gave_up(scenario, plant, terms, reason)
        if not error and (dropped := sorted(terms.dropped_ms.keys() - set(plant.released))):
            names = ", ".join(quoted(scenario.ids[index]) for index in dropped)
            error, reason = CounterpoiseError(f"all were released but {names}"), "DROPPED"
        counts = (spacecraft.resets, spacecraft.flash_bytes)
        healthy = holds.healthy_targets_aboard(scenario, plant, given_up)
        recoveries = operator.recoveries
        return Flown(scenario, plant, error, reason, violations, recoveries, *counts, healthy)
