"""From a review to a flight: nothing is armed or started but what was reviewed."""

import math
import time
from contextlib import suppress
from datetime import datetime

from fsw.dictionary import codes
from ground.errors import InputError, YawLimitError
from ground.link.errors import CommandRejectedError, NoAnswerError, OutcomeUnknownError, notices
from ground.link.packets import Value
from ground.link.wording import EPOCH, describe_mode, utc_text
from ground.station.operations import loading, reviewing
from ground.station.operations.next_leg import OVER_YAW_LIMIT
from ground.station.operations.review import Review
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot

Time = int | datetime
"""Onboard seconds, or a time with its zone."""

_GOOD_CORRELATION_S = 4
_LATEST_S = 2**30 - 1
_TICKETS = 2**30


class Arming:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._session = remote.session
        self._armed: dict[str, Value] | None = None  # the ticket and the terms of our own arming
        self._utc_less_now_s = time.time() - EPOCH.timestamp() - self._session.transport.now()

    def arm(self, review: Review, start: Time = 0, release: Time = 0) -> None:
        remote, terms = self._remote, review.terms
        if review.over_yaw_limit and terms.scope == "LEG":
            raise YawLimitError(OVER_YAW_LIMIT)
        is_utc = isinstance(start, datetime) or isinstance(release, datetime)
        boot_utc_s = self.set_clock(None) if is_utc else 0  # a reset would change the revision
        start_s, release_s = _onboard_s(start, boot_utc_s), _onboard_s(release, boot_utc_s)
        snapshot = remote.snapshot()
        remote.warn_of_lacking_guards(snapshot)
        if start_s or release_s:
            remote.require_guards(snapshot, "arm with times: give them to `execute`")
        if terms.scope == "MISSION" or snapshot["mode"] in (
            "READY",
            "ARMED",
        ):  # or else it is refused
            self._check(review, snapshot, terms.revision)
        if not snapshot.is_guarded:
            return self._session.command("ARM", checksum=review.checksum)
        if terms.fixes_order:
            loading.send_request(remote, snapshot, review.replay.scenario, terms.ids)
            snapshot = remote.snapshot()
            deck = remote.deck_as_seen(snapshot)
            if (deck.scenario.order, deck.scenario.releases) != (
                "given",
                review.replay.scenario.releases,
            ):
                raise _overtaken("the request")
            self._check(review, snapshot, deck.revision)
        self._armed = None
        armed: dict[str, Value] = {
            "ticket": snapshot["ticket"],
            "scope": terms.scope,
            "carry_on": int(terms.carry_on),
            "broken_target": terms.on_broken.upper(),
        }
        self._name_terms(armed, start_s, release_s)
        self._armed = armed

    def note_own(self, ticket: int) -> None:
        """Keep in the archive that this station made the arming that left this ticket."""
        self._remote.archive.add_note("arming", {"armed_ticket": ticket, "ticket": ticket})

    def execute(self, start: Time, release: Time) -> None:
        armed, snapshot, boot_utc_s = self._armed, None, 0
        if isinstance(start, datetime) or isinstance(release, datetime):
            snapshot, boot_utc_s = self._correlation()
        start_s, release_s = _onboard_s(start, boot_utc_s), _onboard_s(release, boot_utc_s)
        if start_s or release_s or not armed:
            snapshot = snapshot or self._remote.snapshot()
            self._armed = None
            armed = self._to_start(snapshot, armed) if snapshot.is_guarded else None
        self._armed = None
        if armed:
            self._start(armed, start_s, release_s)
        else:
            self._session.command("EXECUTE", start_s=start_s, release_s=release_s)
        self._remote.downlinks.forget_plan()
        if armed and snapshot and boot_utc_s:  # only now, because it changes the ticket
            with suppress(NoAnswerError, CommandRejectedError):
                self._session.command("SET_TIME", boots=snapshot["boots"], boot_utc_s=boot_utc_s)

    def set_clock(self, utc: datetime | None) -> int:
        """Returns when this boot began."""
        if utc:
            self._utc_less_now_s = _utc_s(utc) - self._session.transport.now()
        snapshot, boot_utc_s = self._correlation()
        self._remote.require_guards(snapshot, "keep UTC")
        self._session.command("SET_TIME", boots=snapshot["boots"], boot_utc_s=boot_utc_s)
        noted = self._remote.archive.last_note("arming")
        if (
            noted and noted["ticket"] == snapshot["ticket"]
        ):  # Our own command has changed the ticket.
            self._armed = None
            ticket = (snapshot["ticket"] + 1) % _TICKETS
            self._remote.archive.add_note("arming", noted | {"ticket": ticket})
        return boot_utc_s

    def resume(self) -> None:
        """A station that has armed anything resumes only what it armed itself."""
        remote = self._remote
        if noted := remote.archive.last_note("arming"):
            snapshot = remote.snapshot()
            is_named = snapshot["mode"] == "PAUSED" and snapshot.version >= 3
            if is_named and remote.guards()["armed_ticket"] != noted["armed_ticket"]:
                raise CommandRejectedError(
                    "the paused flight was armed by another station: `abort` it and review what is "
                    "left, or `send RESUME` if you know what it will do",
                    "OVERTAKEN",
                    0,
                )
        self._session.command("RESUME")

    def _to_start(self, snapshot: Snapshot, armed: dict[str, Value] | None) -> dict[str, Value]:
        """The arming that `execute` may start: our own, or one of just what we reviewed."""
        remote = self._remote
        if (
            snapshot["mode"] != "ARMED"
        ):  # Naming the times must not renew an arming that has expired.
            message = f"EXECUTE was refused: {describe_mode(snapshot['mode'])}"
            raise CommandRejectedError(message, "WRONG_MODE", getattr(codes, snapshot["mode"]))
        if armed:
            return armed
        noted = remote.archive.last_note("arming")
        if not (noted and noted["ticket"] == snapshot["ticket"]):
            if snapshot["scope"] == "LEG" and reviewing.noted_review(
                remote, snapshot["plan_checksum"]
            ):
                reviewing.review_leg(remote, snapshot["plan_checksum"])
            elif noted or remote.archive.last_note("review"):
                raise _overtaken("the arming")
            else:
                notices.warning("starting what another station armed, and this one never reviewed")
            self.note_own(snapshot["ticket"])
        return {key: snapshot[key] for key in ("ticket", "scope", "carry_on", "broken_target")}

    def _correlation(self) -> tuple[Snapshot, int]:
        """When this boot began, erring early so that time tags err late."""
        snapshot = self._remote.snapshot()
        for _ in range(2):
            if self._session.transport.now() - snapshot.asked_at > _GOOD_CORRELATION_S:
                snapshot = self._remote.snapshot()
        boot_utc_s = math.floor(snapshot.asked_at + self._utc_less_now_s - snapshot.time_s)
        if not 0 < boot_utc_s <= _LATEST_S:
            raise InputError(f"the time must be from {utc_text(0)} to {utc_text(_LATEST_S)}")
        return snapshot, boot_utc_s

    def _name_terms(self, armed: dict[str, Value], start_s: int, release_s: int) -> None:
        self._session.command("ARM_TERMS", **armed, utc=0, start_s=start_s, release_s=release_s)
        armed["ticket"] = ticket = (int(armed["ticket"]) + 1) % _TICKETS
        self.note_own(ticket)

    def _start(self, armed: dict[str, Value], start_s: int, release_s: int) -> None:
        if start_s or release_s:
            self._name_terms(armed, start_s, release_s)
        try:
            self._session.command("START", ticket=armed["ticket"])
        except CommandRejectedError as error:
            if error.reason in ("OVERTAKEN", "WRONG_MODE") and self._session.was_unanswered:
                raise OutcomeUnknownError(f"START may or may not have acted: {error}") from None
            raise

    def _check(self, review: Review, snapshot: Snapshot, revision: int) -> None:
        terms = review.terms
        if terms.scope == "LEG" and snapshot["plan_checksum"] != review.checksum:
            message = f"the plan on board is {snapshot['plan_checksum']:04X}: review it"
            raise CommandRejectedError(message, "WRONG_CHECKSUM", 0)
        if (snapshot["revision"], snapshot.manifest) != (revision, terms.manifest):
            raise _overtaken("the deck or the request")
        if snapshot.get("stops", 0) != terms.stops:
            raise CommandRejectedError("a stop came after the review: review again", "OVERTAKEN", 0)
        for name, value in self._remote.parameters(snapshot, terms.parameters).items():
            if value != terms.parameters[name]:
                raise _overtaken(name)
        for tag in reviewing.TAGS:
            reviewed_s = reviewing.standing_tag_s(getattr(terms, tag), snapshot)
            if reviewed_s != reviewing.standing_tag_s(snapshot.get(tag, 0), snapshot):
                raise _overtaken("a time tag")


def _overtaken(what: str) -> CommandRejectedError:
    return CommandRejectedError(f"{what} changed after the review: review again", "OVERTAKEN", 0)


def _utc_s(moment: datetime) -> float:
    if moment.utcoffset() is None:
        raise InputError(f"the time {moment} has no zone: give it in UTC")
    return (moment - EPOCH).total_seconds()


def _onboard_s(moment: Time, boot_utc_s: int) -> int:
    if not isinstance(moment, datetime):
        return moment
    seconds = math.ceil(_utc_s(moment)) - boot_utc_s
    if not 0 < seconds <= _LATEST_S:
        raise InputError(f"the time {moment} is {'past' if seconds <= 0 else 'too far ahead'}")
    return seconds
