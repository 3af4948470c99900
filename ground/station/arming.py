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
from ground.station import loading, reviewing
from ground.station.legs import OVER_YAW_LIMIT
from ground.station.looks import Look
from ground.station.remote import Remote
from ground.station.review import Review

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
        look = remote.look()
        remote.warn_of_lacking_guards(look)
        if start_s or release_s:
            remote.require_guards(look, "arm with times: give them to `execute`")
        if terms.scope == "MISSION" or look["mode"] in ("READY", "ARMED"):  # or else it is refused
            self._check(review, look, terms.revision)
        if not look.is_guarded:
            return self._session.command("ARM", checksum=review.checksum)
        if terms.fixes_order:
            loading.send_request(remote, look, review.replay.scenario, terms.ids)
            look = remote.look()
            deck = remote.deck_as_seen(look)
            if (deck.scenario.order, deck.scenario.releases) != (
                "given",
                review.replay.scenario.releases,
            ):
                raise _overtaken("the request")
            self._check(review, look, deck.revision)
        self._armed = None
        armed: dict[str, Value] = {
            "ticket": look["ticket"],
            "scope": terms.scope,
            "carry_on": int(terms.carry_on),
            "broken_target": terms.on_broken.upper(),
        }
        self._name_terms(armed, start_s, release_s)
        self._armed = armed

    def note_own(self, ticket: int) -> None:
        """Keep in the archive that this station made the arming that left this ticket."""
        self._remote.logbook.add_note("arming", {"armed_ticket": ticket, "ticket": ticket})

    def execute(self, start: Time, release: Time) -> None:
        armed, look, boot_utc_s = self._armed, None, 0
        if isinstance(start, datetime) or isinstance(release, datetime):
            look, boot_utc_s = self._correlation()
        start_s, release_s = _onboard_s(start, boot_utc_s), _onboard_s(release, boot_utc_s)
        if start_s or release_s or not armed:
            look = look or self._remote.look()
            self._armed = None
            armed = self._to_start(look, armed) if look.is_guarded else None
        self._armed = None
        if armed:
            self._start(armed, start_s, release_s)
        else:
            self._session.command("EXECUTE", start_s=start_s, release_s=release_s)
        self._remote.downlinks.forget_plan()
        if armed and look and boot_utc_s:  # only now, because it changes the ticket
            with suppress(NoAnswerError, CommandRejectedError):
                self._session.command("SET_TIME", boots=look["boots"], boot_utc_s=boot_utc_s)

    def set_clock(self, utc: datetime | None) -> int:
        """Returns when this boot began."""
        if utc:
            self._utc_less_now_s = _utc_s(utc) - self._session.transport.now()
        look, boot_utc_s = self._correlation()
        self._remote.require_guards(look, "keep UTC")
        self._session.command("SET_TIME", boots=look["boots"], boot_utc_s=boot_utc_s)
        noted = self._remote.logbook.last_note("arming")
        if noted and noted["ticket"] == look["ticket"]:  # Our own command has changed the ticket.
            self._armed = None
            ticket = (look["ticket"] + 1) % _TICKETS
            self._remote.logbook.add_note("arming", noted | {"ticket": ticket})
        return boot_utc_s

    def resume(self) -> None:
        """A station that has armed anything resumes only what it armed itself."""
        remote = self._remote
        if noted := remote.logbook.last_note("arming"):
            look = remote.look()
            is_named = look["mode"] == "PAUSED" and look.version >= 3
            if is_named and remote.guards()["armed_ticket"] != noted["armed_ticket"]:
                raise CommandRejectedError(
                    "the paused flight was armed by another station: `abort` it and review what is "
                    "left, or `send RESUME` if you know what it will do",
                    "OVERTAKEN",
                    0,
                )
        self._session.command("RESUME")

    def _to_start(self, look: Look, armed: dict[str, Value] | None) -> dict[str, Value]:
        """The arming that `execute` may start: our own, or one of just what we reviewed."""
        remote = self._remote
        if look["mode"] != "ARMED":  # Naming the times must not renew an arming that has expired.
            message = f"EXECUTE was refused: {describe_mode(look['mode'])}"
            raise CommandRejectedError(message, "WRONG_MODE", getattr(codes, look["mode"]))
        if armed:
            return armed
        noted = remote.logbook.last_note("arming")
        if not (noted and noted["ticket"] == look["ticket"]):
            if look["scope"] == "LEG" and reviewing.noted_review(remote, look["plan_checksum"]):
                reviewing.review_leg(remote, look["plan_checksum"])
            elif noted or remote.logbook.last_note("review"):
                raise _overtaken("the arming")
            else:
                notices.warning("starting what another station armed, and this one never reviewed")
            self.note_own(look["ticket"])
        return {key: look[key] for key in ("ticket", "scope", "carry_on", "broken_target")}

    def _correlation(self) -> tuple[Look, int]:
        """When this boot began, erring early so that time tags err late."""
        look = self._remote.look()
        for _ in range(2):
            if self._session.transport.now() - look.asked_at > _GOOD_CORRELATION_S:
                look = self._remote.look()
        boot_utc_s = math.floor(look.asked_at + self._utc_less_now_s - look.time_s)
        if not 0 < boot_utc_s <= _LATEST_S:
            raise InputError(f"the time must be from {utc_text(0)} to {utc_text(_LATEST_S)}")
        return look, boot_utc_s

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

    def _check(self, review: Review, look: Look, revision: int) -> None:
        terms = review.terms
        if terms.scope == "LEG" and look["plan_checksum"] != review.checksum:
            message = f"the plan on board is {look['plan_checksum']:04X}: review it"
            raise CommandRejectedError(message, "WRONG_CHECKSUM", 0)
        if (look["revision"], look.manifest) != (revision, terms.manifest):
            raise _overtaken("the deck or the request")
        if look.get("stops", 0) != terms.stops:
            raise CommandRejectedError("a stop came after the review: review again", "OVERTAKEN", 0)
        for name, value in self._remote.parameters(look, terms.parameters).items():
            if value != terms.parameters[name]:
                raise _overtaken(name)
        for tag in reviewing.TAGS:
            reviewed_s = reviewing.standing_tag_s(getattr(terms, tag), look)
            if reviewed_s != reviewing.standing_tag_s(look.get(tag, 0), look):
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
