"""Waiting for the spacecraft to finish, through resets and loss of signal."""

import math
from collections.abc import Callable, Collection

from ground.errors import CounterpoiseError
from ground.link.errors import NoAnswerError
from ground.station.conversation import gaps
from ground.station.conversation.session import Session
from ground.station.state.snapshot import Snapshot

BUSY = ("RECOVERING", "PLANNING", "EXECUTING")
SILENCE_LIMIT_S = 120
"""How long a spacecraft that has been heard may be silent before a wait gives up."""

_POLL_S = 12  # two periods of the default housekeeping, and a little more
_RECOVERY_S = 120  # after which silent deck electronics need the operator


def wait_for_rest(
    session: Session,
    snapshot: Callable[[], Snapshot],
    timeout_s: float | None,
    busy: Collection[str],
) -> Snapshot:
    """Return a fresh snapshot in a mode that is not `busy`, with missing records fetched."""
    now = session.transport.now
    deadline = now() + (math.inf if timeout_s is None else timeout_s)
    recovering_from: float | None = None
    silent_from: float | None = None
    while True:
        try:
            state = snapshot()
            silent_from = None
            if state["mode"] != "RECOVERING":
                recovering_from = None
            elif recovering_from is None:
                recovering_from = now()
            is_stranded = recovering_from is not None and now() > recovering_from + _RECOVERY_S
            if gaps.has_gap(session):
                gaps.refill(session)
            elif state["mode"] not in busy or is_stranded:
                return state
            elif now() >= deadline:
                raise CounterpoiseError(f"still in mode {state['mode']} after {timeout_s:g} s")
            else:
                _listen(session, state["mode"], deadline)
        except NoAnswerError:
            silent_from = now() if silent_from is None else silent_from
            if not session.receiver.housekeeping or now() >= min(
                deadline, silent_from + SILENCE_LIMIT_S
            ):
                raise


def _listen(session: Session, mode: str, deadline: float) -> None:
    """Listen until the mode changes, or housekeeping stays away so long that it must be asked."""
    now = session.transport.now
    poll_at = now() + _POLL_S
    while (left_s := min(deadline, poll_at) - now()) > 0:
        before = session.receiver.housekeeping
        session.receive(left_s)
        gaps.refill(session)  # at once, because a reset would empty the store
        if session.receiver.housekeeping and session.receiver.housekeeping["mode"] != mode:
            return
        if session.receiver.housekeeping is not before and mode != "RECOVERING":
            poll_at = now() + _POLL_S
