"""The ground's own judge of plans, which shares no code with the flight program."""

from ground.plans.verify.record import (
    TAIL_BELOW,
    Figures,
    PushRecord,
    ReleaseRecord,
    Replay,
    StepRecord,
)
from ground.plans.verify.replay import DEFAULT_SEPARATION_SPEED_M_S, verify

__all__ = [
    "DEFAULT_SEPARATION_SPEED_M_S",
    "TAIL_BELOW",
    "Figures",
    "PushRecord",
    "ReleaseRecord",
    "Replay",
    "StepRecord",
    "verify",
]
