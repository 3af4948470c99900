"""The missions that are searched. Each has three CubeSats, and terms or troubles of its own."""

from dataclasses import dataclass, field, replace
from typing import Any

from ground.scenario import Scenario, parse_scenario
from hil_mock.faults import PERMANENT, Faults, Incident
from hil_mock.flight.orders import Orders

# These keep a flight short. The pauses between an operator's attempts outlast a slew.
_BRISK = {
    "housekeeping_s": 0,
    "calibration_s": 5,
    "effort": 10,
    "attitude_weight": 0,
    "trim_limit_urad": 4000,
    "handover_s": 30,
    "pointing_sigmas": 4,
}
_LEGS = Orders(resourceful=True, pause_s=12, ends_with_reset=True)
_WHOLE = replace(_LEGS, whole_mission=True)
_CARRY_ON = replace(_WHOLE, carry_on=True)
_SKIP = replace(_CARRY_ON, on_broken="skip_target")
_LIMIT = {"pointing_limit_urad": 6000}
_INTERVAL = {"release_interval_s": 20}


@dataclass(frozen=True)
class SmallMission:
    scenario: Scenario
    orders: Orders
    terms: dict[str, int] = field(default_factory=dict)
    faults: Faults = field(default_factory=Faults)
    first_point: str = "frame1"  # What comes before is much as in another mission.
    flips_memory: bool = False  # Each variable is a case, so one mission has to do.

    @property
    def parameters(self) -> dict[str, int]:
        return self.faults.as_flight_parameters() | _BRISK | self.terms


def _scenario(places: list[tuple[int, int, int]], *releases: str, **platform: Any) -> Scenario:
    """A, B and C at these x, y and layer. A step turns the heavy platform by about 1 mrad."""
    sats = [
        {"id": name, "x": x, "y": y, "layer": layer, "w": 1, "h": 1, "mass_kg": 1.3}
        for name, (x, y, layer) in zip("ABC", places, strict=True)
    ]
    window = {"x": 2, "y": 0, "w": 2, "h": 2}
    return parse_scenario(
        {
            "version": 2,
            "platform": {"width": 4, "height": 2, "mass_kg": 600.0, "windows": [window]} | platform,
            "sats": sats,
            "releases": [[{"id": name} for name in release] for release in releases],
        }
    )


# A takes one step into the window, where B stands already. C stays aboard.
_PLACES = [(1, 0, 0), (3, 1, 0), (0, 1, 0)]
_PLANAR = _scenario(_PLACES, "A", "B")
_TILTING = _scenario(_PLACES, "A", "B", deck_offset_m=0.2)
_RECENTRING = _scenario(_PLACES, "A", "B", deck_offset_m=0.2, recentre=True)
_STACK = _scenario([(1, 0, 0), (2, 0, 1), (0, 1, 0)], "A", "B")
# A and B leave together. One has a window to itself. The other is in a corridor, and can reach its
# window only once C has gone past that.
_CORRIDOR = {
    "width": 5,
    "windows": [{"x": x, "y": 1, "w": 1, "h": 1} for x in (0, 3)],
    "blocked": [[0, 0], [1, 1], [2, 1], [4, 1]],
}
_A_BEHIND_C = _scenario([(1, 0, 0), (0, 1, 0), (2, 0, 0)], "AB", **_CORRIDOR)
_B_BEHIND_C = _scenario([(0, 1, 0), (1, 0, 0), (2, 0, 0)], "AB", **_CORRIDOR)

MISSIONS = {
    "legs": SmallMission(_PLANAR, _LEGS, first_point="UPLOAD1.before"),
    "command-line": SmallMission(
        _PLANAR,
        replace(_LEGS, starts_anew=True, release_s=20),
        _LIMIT,
        first_point="SET_TIME1.before",
    ),
    "stack": SmallMission(_STACK, _WHOLE, faults=Faults(flash_erase_ms=45)),
    "tagged": SmallMission(
        _PLANAR,
        replace(_CARRY_ON, start_s=35, release_s=45),
        _LIMIT | _INTERVAL,
        first_point="SET_TIME1.before",
        flips_memory=True,
    ),
    "skip": SmallMission(_PLANAR, _SKIP, _INTERVAL),
    "joint-a": SmallMission(_A_BEHIND_C, _SKIP),
    "joint-b": SmallMission(
        _B_BEHIND_C, replace(_SKIP, carry_on=False), faults=Faults(ejector_enable=False)
    ),
    "recentre": SmallMission(
        _RECENTRING, _WHOLE, _LIMIT | _INTERVAL, Faults(handover_sigma_urad=0)
    ),
    # The rest hold even if nothing is added, so their holds and ways on are searched too.
    "jammed": SmallMission(
        _PLANAR,
        _CARRY_ON,
        {"retries": 1},
        Faults(failed_ejections={0: PERMANENT}),
        first_point="firing1",
    ),
    "masked": SmallMission(
        _PLANAR, _LEGS, faults=Faults(lying_sensors={(2, 0): True}), first_point="firing1"
    ),
    "misread": SmallMission(
        _PLANAR,
        replace(_LEGS, pause_s=70),
        _LIMIT,
        Faults(incidents=[Incident("lying_sensor", 1, 500, 12_000, cell=(3, 0))]),
    ),
    "turned": SmallMission(
        _TILTING,
        replace(_CARRY_ON, idle_s=25),
        _LIMIT,
        Faults(incidents=[Incident("unannounced_slew", 0, 10_000, 15_000, axis=(1, 0, 0))]),
        first_point="SET_ATTITUDE1.done",
    ),
    "drifting": SmallMission(
        _PLANAR,
        replace(_CARRY_ON, idle_s=200, release_s=240),
        _LIMIT,
        Faults(residual_rate_deg_per_s=0.002),
        first_point="SET_ATTITUDE1.done",
    ),
}
