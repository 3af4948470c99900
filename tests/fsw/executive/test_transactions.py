"""A deck, a request or a plan is committed whole and is its sender's, or is refused."""

import itertools

import pytest

from ground.link import kiss, packets, rows
from tests.fsw.flight_rig import (
    QUICK,
    TRAIN,
    TRAIN_TARGETS,
    Rig,
    deck_commands,
    name_of,
    request_commands,
    transaction,
)

NAMED = TRAIN | {"manifest": (2**30 - 1, 77)}
WHOLE = [*deck_commands(NAMED), *request_commands(TRAIN_TARGETS)]


def requested(rig):
    return {
        index: row.release for index, row in enumerate(rig.cubesats()) if row.release is not None
    }


def test_the_manifests_name_is_held_on_board_until_another_deck_is_loaded():
    rig = Rig()
    assert rig.transact(WHOLE) is None
    assert rig.events("DECK_LOADED", "DECK_NAMED", "REQUEST_LOADED") == [5, 77, 3]
    rig.reset()
    rig.cubesats()
    for packet in (rig.state(), rig.all("MANIFEST")[-1]):
        assert (packet["manifest_high"], packet["manifest_low"]) == NAMED["manifest"]
    rig.send_deck(TRAIN)
    assert (rig.state()["manifest_high"], rig.state()["manifest_low"]) == (0, 0)


def test_parts_come_in_any_order_and_an_upload_resumes_in_a_later_pass():
    rig = Rig().load([[0]])
    data = transaction(WHOLE)
    rig.send_parts(data, [3, 0, 3])
    rig.listen(5700)
    assert rig.attempt("COMMIT_UPLOAD", ticket=0, **name_of(data)) == "PART_MISSING"
    assert rig.all("PARTS")[-1]["held"] == bytes([0b1001])
    assert requested(rig) == {0: 0}
    rig.send_parts(data, [2, 1])
    assert rig.with_ticket("COMMIT_UPLOAD", **name_of(data)) is None
    assert requested(rig) == {1: 0, 2: 0, 4: 1}


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        ([*deck_commands(NAMED), *request_commands([[9]])], "UNKNOWN_TARGET"),
        (WHOLE[:-1], "PART_MISSING"),
        ([*request_commands([[3]]), ("PLAN", {"algorithm": 0})], "UNKNOWN_COMMAND"),
        ([("ADD_BLOCKED", {"x": 0, "y": 0})], "WRONG_MODE"),
    ],
)
def test_a_transaction_that_fails_anywhere_changes_nothing(commands, reason):
    rig = Rig().load([[0]])
    assert rig.transact(commands) == reason
    assert (rig.settle()["mode"], rig.state()["manifest_low"]) == ("IDLE", 0)
    assert (requested(rig), rig.events("DECK_LOADED")) == ({0: 0}, [5])


@pytest.mark.parametrize("data", [b"\0", b"\xff\xff\x81\x06" + bytes(300), b"\0\2\x81\x06\0\0"])
def test_a_malformed_transaction_is_refused(data):
    rig = Rig().load()
    rig.send_parts(data)
    assert rig.with_ticket("COMMIT_UPLOAD", **name_of(data)) == "BAD_LENGTH"


def test_a_transaction_damaged_on_board_is_refused_and_can_be_sent_again():
    rig = Rig().load([[0]])
    data = transaction(request_commands([[1]]))
    rig.send_parts(data)
    rig.link.program.planner.workspace.pool[5] ^= 0x200
    assert rig.with_ticket("COMMIT_UPLOAD", **name_of(data)) == "WRONG_CHECKSUM"
    assert rig.transact(request_commands([[1]])) is None


def test_periodic_housekeeping_does_not_talk_over_an_upload():
    rig = Rig()
    rig.send_parts(transaction(WHOLE), [0])
    assert not rig.listen(18)
    assert [packet.name for packet in rig.listen(4)] == ["HOUSEKEEPING"]


def test_one_upload_at_a_time_and_a_commit_needs_the_present_ticket():
    rig = Rig().load()
    ours, theirs = (transaction(request_commands([[index]])) for index in (0, 3))
    ticket = rig.state()["ticket"]
    rig.send_parts(ours)
    assert rig.send_parts(theirs) == "OTHER_UPLINK"
    rig.listen(21)
    assert rig.send_parts(theirs) is None
    assert rig.attempt("COMMIT_UPLOAD", ticket=ticket, **name_of(ours)) == "PART_MISSING"
    assert rig.attempt("COMMIT_UPLOAD", ticket=ticket, **name_of(theirs)) is None
    rig.send_parts(ours)
    assert rig.attempt("COMMIT_UPLOAD", ticket=ticket, **name_of(ours)) == "OVERTAKEN"
    assert rig.attempt("COMMIT_UPLOAD", ticket=ticket, **name_of(theirs)) is None
    assert (requested(rig), rig.events("REQUEST_LOADED")) == ({3: 0}, [3, 1])


def test_a_transaction_replaces_an_unfinished_uplink():
    rig = Rig().load()
    rig.do(WHOLE[0][0], **WHOLE[0][1])
    assert rig.transact(request_commands([[3]])) is None
    assert requested(rig) == {3: 0}


@pytest.mark.parametrize("sources", [(0, 0), (5, 6)])
def test_two_uplinks_command_by_command_never_mix(sources):
    """In every order. A station gives up at its first refusal."""
    wanted = [[0], [1]], [[2], [3]]
    rig = Rig().load()
    for number, turns in enumerate(itertools.combinations(range(8), 4)):
        rig.request([[4]])
        commands = [list(request_commands(each)) for each in wanted]
        winner = [[4]]
        for turn in range(8):
            if commands[who := int(turn in turns)]:
                name, fields = commands[who].pop(0)
                count = 5000 * (1 + who) + 20 * number - len(commands[who])
                packet = packets.encode_command(name, fields, count, sources[who])
                if rig.send(kiss.encode(rig.sign(packet))):
                    commands[who].clear()
                elif name == "COMMIT_REQUEST":
                    winner = wanted[who]
        assert winner != [[4]]
        assert requested(rig) == {index: order for order, (index,) in enumerate(winner)}


def test_a_loaded_deck_may_hold_stuck_cubesats():
    rig = Rig()
    assert rig.transact(deck_commands(TRAIN | {"stuck": [4]})) == "NOT_ON_DECK"
    assert rig.transact(deck_commands(TRAIN | {"stuck": [3]})) is None
    assert [row.state for row in rig.cubesats()[2:]] == ["ON_DECK", "STUCK", "STORED"]


def test_a_plan_of_any_length_is_flown_in_pieces_just_as_it_is():
    rig = Rig()
    rig.set(**QUICK | {"closed_loop": 1, "drift_limit_urad": 10})
    rig.transact([*deck_commands(TRAIN), *request_commands([[2]])])
    wander = [{3: "N"}, {3: "S"}] * 48
    assert rig.uplink(wander, [])["reason"] == "BAD_EVENTS"
    for steps, events in (wander, []), (wander[:30], [(False, 0, 29)]):
        assert rig.uplink(steps, events, commit="COMMIT_PIECE")["mode"] == "READY"
        rig.execute()
        rig.settle()
    flown = [rows.unpack_moves(a["moves"]) for a in rig.all("ACTION") if a["kind"] == "STEP"]
    assert (flown, rig.plant.released) == (wander + wander[:30], [2])
