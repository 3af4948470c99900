import random

from ground.link import ax25, kiss
from hil_mock.faults import Faults, LinkFaults, RadioModel
from hil_mock.hardware.channel import Channel
from hil_mock.hardware.radio import Radio

UP, DOWN = True, False


def heard(model, *sent):
    """Sends each (time_ms, way, payload). Gives the same for what arrives, and the losses."""
    radio, arrived = Radio(Faults(radio=model), 0), []
    for time_ms, way, payload in sent:
        radio.transmit(kiss.encode(payload), way, time_ms)
    while (time_ms := radio.next_arrival_ms) is not None:
        radio.deliver(time_ms)
        for way, channel in ((UP, radio.uplink), (DOWN, radio.downlinks[0])):
            arrived += [(time_ms, way, each) for each in kiss.Deframer().feed(channel.take(9999))]
    return arrived, dict(radio.lost)


def test_frames_queue_for_the_air_and_arrive_after_the_delay():
    frame = bytes(146)  # a second, with HDLC's four bytes
    arrived, _ = heard(RadioModel(1200, 0.25), (0, UP, frame), (10, UP, frame), (10, DOWN, frame))
    assert arrived == [(1250, UP, frame), (1260, DOWN, frame), (2250, UP, frame)]


def test_a_modem_drops_what_is_too_long_or_finds_its_queue_full():
    model = RadioModel(1200, max_frame_bytes=146, queue_bytes=300)
    arrived, lost = heard(model, (0, DOWN, bytes(147)), *[(0, DOWN, bytes(146))] * 5)
    assert (len(arrived), lost) == (3, {"too long": 1, "queue full": 2})


def test_only_frames_wholly_inside_a_pass_arrive():
    model = RadioModel(1200, pass_s=600, orbit_s=5700)
    times_ms = (598_000, 599_500, 5_699_500, 5_710_000)
    arrived, lost = heard(model, *((time_ms, UP, bytes(146)) for time_ms in times_ms))
    assert ([each[0] for each in arrived], lost) == ([599_000, 5_711_000], {"out of contact": 2})


def test_each_side_hears_its_echo_and_nothing_while_it_sends_half_duplex():
    arrived, _ = heard(RadioModel(echo=True), (0, UP, b"up"), (1000, DOWN, b"down"))
    assert [each[1:] for each in arrived] == [
        (UP, b"up"), (DOWN, b"up"), (DOWN, b"down"), (UP, b"down")
    ]  # fmt: skip
    sent = (0, UP, bytes(146)), (500, DOWN, b"over"), (1000, DOWN, b"after")
    arrived, lost = heard(RadioModel(1200, half_duplex=True), *sent)
    assert ([each[2] for each in arrived], lost) == ([b"after"], {"talked over": 2})


def test_ax25_modems_pass_only_ui_frames():
    ours = ax25.wrap(b"go", "GROUND", "SAT-1")
    arrived, _ = heard(RadioModel(ax25=True), (0, UP, b"bare"), (0, UP, ours))
    assert arrived == [(0, UP, ours)]


def through(faults):
    channel = Channel(faults, random.Random(1))
    for number in range(1000):
        channel.put(kiss.encode(b"frame %d" % number))
    pieces = list(iter(lambda: channel.take(1 << 20), b""))
    return pieces, kiss.Deframer().feed(b"".join(pieces))


def test_each_link_fault_does_what_it_says_about_as_often_as_asked():
    _, sent = through(LinkFaults())
    assert len(sent) == 1000
    _, frames = through(LinkFaults(drop=0.2))
    assert 750 < len(frames) < 850 and set(frames) < set(sent)
    _, frames = through(LinkFaults(repeat=0.2))
    assert 1150 < len(frames) < 1250 and set(frames) == set(sent)
    pieces, frames = through(LinkFaults(split=0.2))
    assert 150 < len(pieces) < 250 and frames == sent
    _, frames = through(LinkFaults(corrupt=0.2))
    assert 130 < len(set(sent) - set(frames)) < 250
