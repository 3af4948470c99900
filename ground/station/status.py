"""Housekeeping, as an operator reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ground.link.packets import Packet
from ground.link.wording import describe_reason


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

    @classmethod
    def of(cls, packet: Packet, ids: Sequence[str]) -> "Status":
        reason = packet["reason"]
        return cls(
            time_s=packet.time_s or 0.0,
            boots=packet["boots"],
            mode=packet["mode"],
            reason=reason,
            cause="" if reason == "NO_CAUSE" else describe_reason(reason, packet["culprit"], ids),
            plan_status=packet["plan_status"],
            plan_checksum=packet["plan_checksum"],
            plan_step=packet["plan_step"],
            plan_steps=packet["plan_steps"],
            actions=packet["actions"],
            steps=packet["steps"],
            pending=packet["pending"],
            yaw_mrad=packet["yaw_urad"] / 1000,
            predicted_yaw_mrad=packet["predicted_yaw_urad"] / 1000,
            yaw_sigma_mrad=packet["yaw_sigma_urad"] / 1000,
            rate_mrad_s=packet["rate_urad_s"] / 1000,
            gyro_ok=bool(packet["gyro_ok"]),
        )
