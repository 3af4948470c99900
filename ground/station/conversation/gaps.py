"""Filling gaps in the newest records, from the store in the spacecraft's memory."""

from ground.station.conversation.session import Session

_LONGEST_REPLAY = 20  # timeouts


def has_gap(session: Session) -> bool:
    """Whether an event or an action is missing, and worth asking for now.

    A REPLAY repeats all that followed the gap. In flight that would choke a slow radio.
    """
    can_wait = session.has_log and session.is_crowded
    return session.receiver.records.first_missing() is not None and not can_wait


def refill(session: Session) -> None:
    """Ask for missing events and actions until they arrive, or prove to be gone."""
    receiver, records = session.receiver, session.receiver.records
    while has_gap(session) and (first := records.first_missing()) is not None:
        if session.has_log and not records.is_likely_kept(first):
            records.give_up()
            continue
        session.offer("REPLAY", sequence_count=first)
        for _ in range(_LONGEST_REPLAY):  # on a slow radio it outlasts any one timeout
            heard = receiver.records_heard
            session.listen(lambda: not has_gap(session), session.timeout_s)
            if receiver.records_heard <= heard + (not session.is_slow):
                break
        records.asked_in_vain(first)
