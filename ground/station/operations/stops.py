"""Stopping the spacecraft, whatever it is doing and whatever is wrong with it."""

from ground.link.errors import CommandRejectedError, notices
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot


def pause(remote: Remote) -> Snapshot:
    """PAUSE is refused between two legs. HALT then ends any `fly`, and keeps the time tags."""
    try:
        stop(remote, "PAUSE")
    except CommandRejectedError as refusal:
        if refusal.reason != "WRONG_MODE":
            raise
        try:
            stop(remote, "HALT")
        except CommandRejectedError:
            outcome = "`abort` stops a `fly` between its legs"
        else:
            if (snapshot := remote.wait())["mode"] == "PAUSED":  # a leg had begun meanwhile
                return snapshot
            outcome = "any `fly` under way is stopped, and any plan dropped"
        raise CommandRejectedError(f"{refusal}; {outcome}", "WRONG_MODE", refusal.culprit) from None
    return remote.wait()


def stop(remote: Remote, name: str) -> None:
    try:
        remote.session.command(name)
    except CommandRejectedError as error:
        if error.reason != "FLASH_FAILED":
            raise
        notices.warning("stopped, but a reset could undo it: the flash cannot be written")
