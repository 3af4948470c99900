"""Housekeeping, as an operator reads it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ground.link.wording import describe_cause, describe_reason, utc_text
from ground.station.state import advice
from ground.station.state.snapshot import Snapshot


@dataclass(frozen=True)
class Status:
    """The spacecraft's state. `mode`, `reason` and `plan_status` are names from the dictionary."""

    time_s: float
    boots: int
    mode: str
    reason: str
    cause: str
    """The reason in words; empty in the normal course."""
    plan_status: str
    plan_checksum: int
    plan_step: int
    plan_steps: int
    actions: int
    steps: int
    pending: int
    yaw_mrad: float
    predicted_yaw_mrad: float
    yaw_sigma_mrad: float
    rate_mrad_s: float
    gyro_ok: bool
    # In three axes only. The estimates are parts of a rotation vector from level.
    roll_mrad: float | None = None
    pitch_mrad: float | None = None
    pointing_mrad: float | None = None
    predicted_pointing_mrad: float | None = None
    pointing_sigma_mrad: float | None = None
    armed: str = ""
    """LEG or MISSION, from an arming until its flight ends."""
    stopped: bool = False
    waiting: str = ""
    """Why a flight is at rest, in words."""
    start_s: int = 0
    release_s: int = 0
    """The time tags that stand, in onboard seconds."""
    clock: str = "UNSET"
    boot_utc: str = ""
    crash: str = ""
    """The exception that caused this boot."""
    flash_ok: bool = True
    lacks: list[str] = field(default_factory=list)
    """The guards that an older flight program, or older deck electronics, do not have."""
    carry_on: bool = False
    """Whether a reset could set the armed mission going again."""
    figures: str = ""
    """The numbers that caused a hold, in words."""
    ways_on: list[str] = field(default_factory=list)
    """A sentence for each thing that the operator can do, with its commands."""
    has_ids: bool = True
    """False if this station can only number the CubeSats of the deck on board."""

    @property
    def summary(self) -> str:
        """The mode, its cause and the ways on, for an error's message."""
        cause = "; ".join(filter(None, (self.cause, self.figures)))
        state = f"the spacecraft is in mode {self.mode}" + (cause and f": {cause}")
        return " ".join((f"{state}.", *self.ways_on)) if self.ways_on else state

    @property
    def is_guarded(self) -> bool:
        """False for a flight program of dictionary version 1."""
        return "identity" not in self.lacks

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        ids: Sequence[str],
        crash: str,
        lacks: list[str],
        parameters: Mapping[str, int],
    ) -> "Status":
        reason = snapshot["reason"]
        clock, scope = snapshot.get("clock", "UNSET"), snapshot.get("scope", "NOT_ARMED")
        return cls(
            time_s=snapshot.time_s,
            boots=snapshot["boots"],
            mode=snapshot["mode"],
            reason=reason,
            cause="" if reason == "NO_CAUSE" else describe_reason(reason, snapshot["culprit"], ids),
            plan_status=snapshot["plan_status"],
            plan_checksum=snapshot["plan_checksum"],
            plan_step=snapshot["plan_step"],
            plan_steps=snapshot["plan_steps"],
            actions=snapshot["actions"],
            steps=snapshot["steps"],
            pending=snapshot["pending"],
            yaw_mrad=snapshot["yaw_urad"] / 1000,
            predicted_yaw_mrad=snapshot["predicted_yaw_urad"] / 1000,
            yaw_sigma_mrad=snapshot["yaw_sigma_urad"] / 1000,
            rate_mrad_s=snapshot["rate_urad_s"] / 1000,
            gyro_ok=bool(snapshot["gyro_ok"]),
            roll_mrad=_mrad(snapshot, "roll_urad"),
            pitch_mrad=_mrad(snapshot, "pitch_urad"),
            pointing_mrad=_pointing_mrad(snapshot, ""),
            predicted_pointing_mrad=_pointing_mrad(snapshot, "predicted_"),
            pointing_sigma_mrad=_mrad(snapshot, "pointing_sigma_urad"),
            armed="" if scope == "NOT_ARMED" else scope,
            stopped=bool(snapshot.get("stopped")),
            waiting=_describe_wait(snapshot),
            start_s=snapshot.get("start_s", 0),
            release_s=snapshot.get("release_s", 0),
            clock=clock,
            boot_utc="" if clock == "UNSET" else utc_text(snapshot["boot_utc_s"]),
            crash=crash,
            flash_ok=bool(snapshot.get("flash_ok", True)),
            lacks=lacks,
            carry_on=scope == "MISSION" and bool(snapshot["carry_on"]),
            figures=advice.hold_figures(snapshot, parameters),
            ways_on=advice.ways_on(snapshot, ids, parameters),
            has_ids=bool(ids) or not snapshot.manifest,
        )


def _describe_wait(snapshot: Snapshot) -> str:
    waiting = snapshot.get("waiting", "NO_CAUSE")
    if waiting != "TIME_TAG":
        return "" if waiting == "NO_CAUSE" else describe_cause(waiting, 0, ())
    # The spacecraft has one reason for the tags and the interval, but the tags tell them apart.
    if snapshot["start_s"] > snapshot.time_s:
        return "waiting for the time tag before which nothing moves"
    if snapshot["release_s"] > snapshot.time_s:
        return "waiting for the time tag before which nothing is released"
    return f"waiting out the release interval of {snapshot['release_interval_s']} s"


def _mrad(snapshot: Snapshot, name: str) -> float | None:
    return snapshot[name] / 1000 if snapshot.get("three_axes") else None


def _pointing_mrad(snapshot: Snapshot, prefix: str) -> float | None:
    parts = (snapshot[f"{prefix}{axis}_urad"] for axis in ("roll", "pitch", "yaw"))
    return math.hypot(*parts) / 1000 if snapshot.get("three_axes") else None
