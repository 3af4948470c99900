"""Loading decks and requests, and knowing afterwards whether the request aboard is that one."""

from collections.abc import Collection

from ground.errors import IllegalPlanError, InputError
from ground.link.deck import DeckState, OtherDeckError, manifest_in, manifest_of, read_deck
from ground.link.errors import notices
from ground.scenario import Scenario
from ground.station.operations import transactions, uplinks
from ground.station.state.remote import Remote
from ground.station.state.snapshot import Snapshot
from ground.text import quoted


def load(remote: Remote, scenario: Scenario) -> None:
    entry = remote.id_source.entry(scenario)

    def attempt(snapshot: Snapshot) -> bool:
        """Whether the request went with the deck."""
        remote.warn_of_lacking_guards(snapshot)
        if scenario.platform.three_axes or any(sat.stuck for sat in scenario.sats):
            remote.require_guards(snapshot, "load a three-axis deck or a stuck CubeSat")
        manifest = manifest_of(scenario) if snapshot.is_guarded else 0
        commands = list(uplinks.deck_commands(scenario, manifest))
        both = [*commands, *uplinks.request_commands(scenario, scenario.ids)]
        is_whole = not scenario.releases
        if manifest:
            remote.id_source.expect(entry)
            if not is_whole and len(transactions.pack(both)) <= transactions.room(remote, snapshot):
                commands, is_whole = both, True
        ids, remote.session.ids = remote.session.ids, scenario.ids  # for the words of a refusal
        try:
            transactions.transact(remote, snapshot, commands)
        except BaseException:
            remote.session.ids = () if manifest else ids
            raise
        remote.id_source.confirm(entry)
        _note_request(remote, snapshot, manifest, scenario, scenario.ids)
        return is_whole

    def request(snapshot: Snapshot) -> None:
        send_request(remote, snapshot, scenario, remote.deck_as_seen(snapshot).ids)

    if not remote.retrying(attempt):
        remote.retrying(request)
    roll_urad, pitch_urad, yaw_urad = (round(1000 * a) for a in scenario.initial_attitude_mrad)
    if roll_urad or pitch_urad:
        remote.session.command(
            "SET_ATTITUDE", roll_urad=roll_urad, pitch_urad=pitch_urad, yaw_urad=yaw_urad
        )


def identify(remote: Remote, snapshot: Snapshot, scenario: Scenario) -> None:
    parts, manifest = remote.downlinks.deck(with_manifest=snapshot.is_guarded)
    try:
        read_deck(parts, scenario, manifest)
    except OtherDeckError:
        raise InputError("that is not the scenario that the spacecraft was loaded with") from None
    entry = remote.id_source.entry(scenario)
    if not remote.archive.scenarios():
        entry = entry._replace(after_frame=0)
    if manifest_in(manifest):
        remote.id_source.expect(entry)
    else:
        notices.warning("the deck has no manifest, so only its sizes and masses were compared")
        remote.id_source.confirm(entry)
    remote.snapshot()


def send_request(remote: Remote, snapshot: Snapshot, scenario: Scenario, ids: list[str]) -> None:
    """Replace the request of the deck that was seen in the snapshot."""
    transactions.transact(remote, snapshot, list(uplinks.request_commands(scenario, ids)))
    _note_request(remote, snapshot, snapshot.manifest, scenario, ids)


def is_own_request(remote: Remote, snapshot: Snapshot, deck: DeckState) -> bool:
    """Whether the request aboard is what is left of the last one sent from here, if any was.

    One with more in it, though no other was loaded since, is corrupt: that is IllegalPlanError.
    """
    sent = remote.archive.last_note("request")
    if not sent or sent["manifest"] != snapshot.manifest:
        return True
    records, at, aboard = remote.session.receiver.records, tuple(sent["at"]), pending(deck)
    strangers = [deck.ids[target[0]] for target in aboard if target not in sent["targets"]]
    if not strangers and (deck.scenario.order == sent["order"] or not aboard):
        lacking = (target[0] for target in sent["targets"] if target not in aboard)
        return all(
            deck.ids[index] in deck.released
            or records.skipped.get(index, at) > at
            or index in sent.get("dropping", ())
            for index in lacking
        )
    if records.newest_request > at:
        return not sent["targets"]
    raise IllegalPlanError(
        "the request on board is not the one that was sent: it differs in "
        f"{quoted(strangers[0]) if strangers else 'its order'}. Send the request again"
    )


def note_dropping(remote: Remote, indices: Collection[int]) -> None:
    """A DROP that fails, or gets no answer, may have acted all the same."""
    if sent := remote.archive.last_note("request"):
        remote.archive.add_note(
            "request", sent | {"dropping": [*sent.get("dropping", ()), *indices]}
        )


def note_dropped(remote: Remote, indices: Collection[int]) -> None:
    if sent := remote.archive.last_note("request"):
        kept = [target for target in sent["targets"] if target[0] not in indices]
        remote.archive.add_note("request", sent | {"targets": kept})


def pending(deck: DeckState) -> list[list[int]]:
    """Index, release and berth of each target aboard."""
    return [
        [index, row.release, *(row.berth or ())]
        for index, row in enumerate(deck.rows)
        if row.release is not None and row.state != "RELEASED"
    ]


def _note_request(
    remote: Remote, snapshot: Snapshot, manifest: int, scenario: Scenario, ids: list[str]
) -> None:
    index_of = {name: index for index, name in enumerate(ids)}
    targets = [
        [index_of[target.id], number, *(target.to or ())]
        for number, group in enumerate(scenario.releases)
        for target in group
    ]
    at = snapshot["boots"], remote.session.completed_s
    note = {"manifest": manifest, "at": at, "order": scenario.order, "targets": targets}
    remote.archive.add_note("request", note)
