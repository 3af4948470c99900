"""Waiting for the spacecraft to finish, through resets and loss of signal."""

import math
from collections.abc import Collection

from ground.errors import CounterpoiseError
from ground.link.errors import NoAnswerError
from ground.link.packets import Packet
from ground.link.session import Session

SILENCE_LIMIT_S = 120
"""How long a spacecraft that has been heard may be silent before a wait gives up."""

_POLL_S = 10
_DECK_SILENCE_LIMIT_S = 120


def wait_for_rest(
    session: Session,
    timeout_s: float | None,
    busy: Collection[str] = ("RECOVERING", "PLANNING", "EXECUTING"),
) -> Packet:
    """Return fresh housekeeping in a mode that is not `busy`, with missing records fetched."""
    now = session.transport.now
    deadline = now() + (math.inf if timeout_s is None else timeout_s)
    answered_at = deck_heard_at = now()
    while True:
        try:
            state = session.status()
            answered_at = now()
            if state["mode"] != "RECOVERING":
                deck_heard_at = now()
            if session.has_gap():
                session.refill()
            elif state["mode"] not in busy or now() - deck_heard_at > _DECK_SILENCE_LIMIT_S:
                return state
            elif now() >= deadline:
                raise CounterpoiseError(f"still in mode {state['mode']} after {timeout_s:g} s")
            else:
                _listen(session, state["mode"], min(deadline, now() + _POLL_S))
        except NoAnswerError:
            is_patient = session.housekeeping and now() < answered_at + SILENCE_LIMIT_S
            if not is_patient or now() >= deadline:
                raise


def _listen(session: Session, mode: str, until: float) -> None:
    """Listen until the mode changes. Gaps are refilled at once, as a reset empties the store."""

    def has_changed() -> bool:
        return session.housekeeping is not None and session.housekeeping["mode"] != mode

    while not has_changed() and (left_s := until - session.transport.now()) > 0:
        session.receive(left_s)
        session.refill()
