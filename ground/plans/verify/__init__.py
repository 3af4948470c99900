"""The ground's own judge of plans, which shares no code with the flight program."""

from ground.plans.verify.actions import Action, PushRecord, ReleaseRecord, StepRecord
from ground.plans.verify.figures import (
    DEPARTURE_LABELS,
    FIGURE_LABELS,
    FLOOR_MRAD,
    Figures,
    figure_labels,
)
from ground.plans.verify.record import TAIL_BELOW, Replay
from ground.plans.verify.replay import DEFAULT_SEPARATION_SPEED_M_S, verify
from ground.plans.verify.timing import Timing

__all__ = [
    "DEFAULT_SEPARATION_SPEED_M_S",
    "DEPARTURE_LABELS",
    "FIGURE_LABELS",
    "FLOOR_MRAD",
    "TAIL_BELOW",
    "Action",
    "Figures",
    "PushRecord",
    "ReleaseRecord",
    "Replay",
    "StepRecord",
    "Timing",
    "figure_labels",
    "verify",
]
