"""Every change of mode. Nothing outside this file sets the mode.

Which commands a mode accepts is in `fsw.dictionary.codes.COMMANDS`.
"""

from fsw.dictionary import codes

# Signals.
RECONCILE = 0
NO_DECK = 1
RECONCILED = 2
CARRY_ON = 3
FAULT = 4
BEGIN_DECK = 5
BEGIN_REQUEST = 6
BEGIN_PLAN = 7
COMMIT = 8
BEGIN_PLANNING = 9
PLAN_FOUND = 10
NO_PLAN = 11
ATTITUDE_SET = 12
ARM = 13
LEG_EXPIRED = 14
DISARM = 15
START = 16
PAUSE = 17
FLIGHT_OVER = 18
HALT = 19
ABORT = 20

_ANY = -1
_RECOVERING = 1 << codes.RECOVERING
_LOADING = 1 << codes.LOADING_DECK | 1 << codes.LOADING_REQUEST
_IDLE = 1 << codes.IDLE
_AT_REST = 1 << codes.IDLE | 1 << codes.READY
_LOADING_PLAN = 1 << codes.LOADING_PLAN
_PLANNING = 1 << codes.PLANNING
_ARMED = 1 << codes.ARMED
_EXECUTING = 1 << codes.EXECUTING
_PAUSED = 1 << codes.PAUSED

# Each line has a signal, the modes in which it acts, and the mode that follows.
# Other modes ignore the signal.
TRANSITIONS = (
    (RECONCILE, _ANY, codes.RECOVERING),
    (NO_DECK, _ANY, codes.EMPTY),
    (RECONCILED, _RECOVERING, codes.IDLE),
    (CARRY_ON, _RECOVERING, codes.EXECUTING),
    (FAULT, _ANY, codes.SAFE),
    (BEGIN_DECK, _AT_REST | _LOADING | 1 << codes.EMPTY | 1 << codes.SAFE, codes.LOADING_DECK),
    (BEGIN_REQUEST, _AT_REST | _LOADING, codes.LOADING_REQUEST),
    (BEGIN_PLAN, _AT_REST | _LOADING_PLAN, codes.LOADING_PLAN),
    (COMMIT, _LOADING | _IDLE, codes.IDLE),
    (BEGIN_PLANNING, _AT_REST | _LOADING_PLAN | _EXECUTING, codes.PLANNING),
    (PLAN_FOUND, _PLANNING, codes.READY),
    (NO_PLAN, _AT_REST | _LOADING_PLAN | _PLANNING, codes.IDLE),
    (ATTITUDE_SET, _AT_REST, codes.IDLE),
    (ARM, _AT_REST | _ARMED, codes.ARMED),
    (LEG_EXPIRED, _ARMED, codes.READY),
    (DISARM, _ARMED | _PAUSED, codes.IDLE),
    (START, _ARMED | _PAUSED, codes.EXECUTING),
    (PAUSE, _EXECUTING, codes.PAUSED),
    (FLIGHT_OVER, _EXECUTING, codes.IDLE),
    (HALT, _AT_REST | _PLANNING | _ARMED, codes.IDLE),
    (ABORT, _AT_REST | _LOADING_PLAN | _PLANNING | _ARMED | _PAUSED, codes.IDLE),
)

# What a mode lets stand. Entering any other drops the plan, or withdraws the arming.
KEEP_THE_PLAN = 1 << codes.READY | _ARMED | _EXECUTING | _PAUSED
KEEP_THE_ARMING = _RECOVERING | _ARMED | _EXECUTING | _PAUSED


class Modes:
    def __init__(self) -> None:
        self.mode = codes.RECOVERING
        self.reason = self.culprit = 0

    def take(self, signal: int, reason: int, culprit: int) -> bool:
        """Whether the signal acts in the present mode."""
        for each, acts_in, following in TRANSITIONS:
            if each == signal and self.is_among(acts_in):
                self.mode = following
                self.reason = reason
                self.culprit = culprit
                return True
        return False

    def is_among(self, modes: int) -> bool:
        """`modes` has a bit for each."""
        return modes >> self.mode & 1 == 1

    def allows(self, command: int) -> bool:
        return self.is_among(codes.COMMANDS[command][1])
