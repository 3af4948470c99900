"""What goes wrong in a simulated flight. The defaults are exact masses and an ordinary gyro."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

PERMANENT = 1_000_000
"""A number of failed attempts that no retry outlasts. As a duration it means for good."""

IncidentKind = Literal[
    "stall",  # a CubeSat of the next step fails `amount` attempts
    "dead_cell",  # a cell that the next step enters dies
    "failed_ejection",  # a CubeSat of the next ejection fails `amount` attempts
    "pusher_jam",  # the next `amount` pushes land nothing
    "gyro_dead",  # the gyro says that it has failed
    "gyro_frozen",  # the gyro repeats its last angle and claims to be well
    "reset",
    "watchdog_reset",
    "power_cut",  # a reset once `amount` more bytes have reached the flash
    "flash_failure",  # writes fail for `amount` ms
    "deck_outage",  # the deck line is silent both ways for `amount` ms
    "deck_reboot",  # the electronics are silent for `amount` ms, and start afresh
    "lying_sensor",  # a drawn cell's sensor sticks at the wrong reading for `amount` ms
    "ram_flip",  # a bit of the mission's arrays or the settings flips; `amount` picks it
    "flash_flip",  # a bit of a flash file flips; `amount` picks it
    "slew",  # the spacecraft's own control turns it by `amount` urad, and says so
    "unannounced_slew",
    "link_outage",  # the radio is silent both ways for `amount` ms
]


@dataclass(frozen=True)
class Incident:
    """Strikes `delay_ms` after action number `action` starts; action 0 is the power-up."""

    kind: IncidentKind
    action: int = 0
    delay_ms: int = 0
    amount: int = 1
    cell: tuple[int, int] | None = None  # of a lying sensor, in place of a drawn one
    axis: tuple[float, float, float] | None = None  # of a slew, likewise; of length 1


@dataclass(frozen=True)
class LinkFaults:
    """The chance of each mishap, per frame and direction."""

    drop: float = 0.0
    repeat: float = 0.0
    split: float = 0.0
    corrupt: float = 0.0


@dataclass(frozen=True)
class RadioModel:
    """The default passes every byte at once, for ever. A limit of 0 is no limit."""

    bit_rate: int = 0
    delay_s: float = 0.0  # each way
    pass_s: float = 0.0  # of contact, from the start of each orbit
    orbit_s: float = 5700.0
    echo: bool = False  # each side hears its own frames come back
    half_duplex: bool = False  # a side that is sending hears nothing
    max_frame_bytes: int = 0  # longer frames are dropped
    queue_bytes: int = 4096  # what each modem holds while it sends; more is dropped
    ax25: bool = False  # the modems drop all but AX.25 UI frames

    @cached_property
    def is_ideal(self) -> bool:
        return self == RadioModel()

    def in_contact(self, time_s: float) -> bool:
        return not self.pass_s or time_s % self.orbit_s < self.pass_s

    def until_next_pass_s(self, time_s: float) -> float:
        return self.orbit_s - time_s % self.orbit_s


@dataclass
class Faults:
    """CubeSats are known by index. `stalls` and `failed_ejections` count attempts left to fail."""

    mass_error: float = 0.0  # 1 sigma, as a fraction of each CubeSat's mass
    gyro_walk_deg_per_root_h: float = 0.15
    gyro_bias_deg_per_h: float = 10.0  # its sign is drawn
    stalls: dict[int, int] = field(default_factory=dict)
    dead_cells: set[tuple[int, int]] = field(default_factory=set)
    failed_ejections: dict[int, int] = field(default_factory=dict)
    pusher_jams: int = 0
    link: LinkFaults = LinkFaults()
    incidents: list[Incident] = field(default_factory=list)
    reset_in_every_layer: bool = False
    centre_error_m: float = 0.0  # the most that a centre of mass is off its middle, on each axis
    gyro_drift_deg_per_h: float = 0.0  # how far the bias wanders in an hour, 1 sigma
    gyro_scale_error: float = 0.0  # a fraction; its sign is drawn
    residual_rate_deg_per_s: float = 0.0  # at which the spacecraft turns while the deck rests
    handover_sigma_urad: int = 20  # of the attitude that its own control hands over, on each axis
    lying_sensors: dict[tuple[int, int], bool] = field(default_factory=dict)  # what each reads
    ejector_enable: bool = True  # False: electronics that fire without being enabled first
    attitude_messages: bool = True  # False: electronics that send only the status
    flash_erase_ms: int = 0  # for which each write stops the computer, with interrupts off
    radio: RadioModel = RadioModel()

    @property
    def gyro_walk_rad_per_root_s(self) -> float:
        return math.radians(self.gyro_walk_deg_per_root_h) / 60

    def as_flight_parameters(self) -> dict[str, int]:
        """What an operator can know: the spreads of the errors, but no single draw."""
        stated = {
            "residual_rate_urad_s": math.ceil(1e6 * math.radians(self.residual_rate_deg_per_s)),
            "downlink_bit_s": min(self.radio.bit_rate, 1_000_000),
        }
        return {name: value for name, value in stated.items() if value} | {
            "mass_sigma_permille": math.ceil(round(self.mass_error * 1000, 6)),
            "gyro_noise_urad": max(1, round(self.gyro_walk_rad_per_root_s * 1e6)),
        }
