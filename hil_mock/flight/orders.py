"""How the operators of an unattended flight behave."""

from dataclasses import dataclass
from typing import Literal

from ground.plans.file import PlanFile

Intrusion = Literal[
    "PAUSE",
    "HALT",
    "ABORT",
    "request",  # for some other CubeSat
    "load",  # of the same deck, listed in another order, while nothing has moved yet
]


@dataclass(frozen=True)
class Interference:
    """What a second operator tries, `delay_ms` after action number `action` starts."""

    kind: Intrusion
    action: int = 0
    delay_ms: int = 0


@dataclass(frozen=True)
class Orders:
    """The default is one patient operator, who arms leg by leg and tries once to leave a hold."""

    plan: PlanFile | None = None  # to uplink, in place of planning on board
    whole_mission: bool = False  # arm it all at once
    carry_on: bool = False
    on_broken: str = "hold"
    start_s: int = 0  # time tags, on the plant's clock
    release_s: int = 0
    resourceful: bool = False  # drops broken targets, masks sensors, gives the attitude
    interference: tuple[Interference, ...] = ()
    pause_s: int = 60  # between attempts, and to see that a flight that has stopped stays still
    idle_s: int = 0  # between loading and the first review
    starts_anew: bool = False  # `execute` is a new run of the station, as on the command line
    ends_with_reset: bool = False  # after which all that was said must still be true
