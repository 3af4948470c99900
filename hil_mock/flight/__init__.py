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
from ground.station.session import DEFAULT_TIMEOUT_S
from ground.text import quoted
from ground.toolchain.runtimes import Runtime
from hil_mock.faults import Faults
from hil_mock.flight.flown import Flown
from hil_mock.flight.operator import BREAKDOWNS, Operator, terms_of
from hil_mock.flight.orders import Interference, Orders
from hil_mock.flight.rival import Rival
from hil_mock.rigs import holds
from hil_mock.rigs.judge import judge
from hil_mock.spacecraft import Spacecraft

__all__ = ["Flown", "Interference", "Orders", "fly"]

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
    parameters, orders = parameters or {}, orders or Orders()
    terms = terms_of(parameters, orders)
    timeout_s = max(DEFAULT_TIMEOUT_S, 2 * faults.radio.delay_s)
    spacecraft = Spacecraft(scenario, key, runtime, faults, seed, None, planner != "default")
    plant, rival = spacecraft.plant, Rival(spacecraft, scenario, key, orders.interference, terms)
    with spacecraft, Station(rival, key, archive, timeout_s) as station:
        operator = Operator(spacecraft, station, rival, scenario, parameters, orders, terms)
        try:
            operator.prepare()
            error = operator.fly(planner)
            belief, reason = operator.debrief(error is None)
            reason = error.reason if isinstance(error, CommandRejectedError) else reason
        except BREAKDOWNS as failure:
            is_lost = isinstance(failure, OtherDeckError)
            plant.note("lost_state" if is_lost else "hang", str(failure))
            belief, reason, error = None, "", CounterpoiseError(str(failure))

    violations = judge(to_flight(scenario), plant, belief, terms)
    violations += holds.needless_holds(plant, terms, operator.holds)
    given_up = {*terms.dropped_ms, *(belief.stuck if belief else ())}
    if belief and orders.resourceful and not spacecraft.flash_is_dead:
        violations += holds.stranded(scenario, plant, given_up)
    elif belief and error and planner == "default" and not parameters.keys() & _PLANNER_SETTINGS:
        violations += holds.gave_up(scenario, plant, terms, reason)
    if not error and (dropped := sorted(terms.dropped_ms.keys() - set(plant.released))):
        names = ", ".join(quoted(scenario.ids[index]) for index in dropped)
        error, reason = CounterpoiseError(f"all were released but {names}"), "DROPPED"
    counts = (spacecraft.resets, spacecraft.flash_bytes)
    healthy = holds.healthy_targets_aboard(scenario, plant, given_up)
    return Flown(scenario, plant, error, reason, violations, operator.recoveries, *counts, healthy)
