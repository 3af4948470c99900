import io
import re
from datetime import UTC, datetime

from rich.console import Console

from ground.station.screen.display import following, print_status
from ground.station.screen.live import LiveView
from ground.terminal.deck import draw_deck
from hil_mock.faults import PERMANENT, Faults
from tests.ground.link_rig import DEMO, altered, flying, small_stack, unit


def rendered(renderable):
    console = Console(file=io.StringIO(), width=100)
    console.print(renderable)
    return console.file.getvalue()


def shows_deck(view, scenario):
    rows = rendered(draw_deck(scenario, targets=())).splitlines()
    drawn = rendered(view).replace("[", "(").replace("]", ")").splitlines()[1:]
    return all(line.startswith(row.rstrip()) for line, row in zip(drawn, rows, strict=False))


def test_the_view_follows_steps_pushes_and_releases():
    sats = unit("a", 1, 1), unit("b", 1, 1, layer=1), unit("c", 1, 0, layer=1)
    with flying(small_stack(*sats)) as (station, _):
        station.request("b")
        with following(station, Console(file=io.StringIO())) as view:
            before = station.deck().scenario
            station.fly()
        assert shows_deck(view, station.deck().scenario) and not shows_deck(view, before)
    assert "1 of 3" in rendered(view) and 'released "b"' in rendered(view)


def test_the_view_says_when_an_action_is_missing_and_catches_up():
    with flying() as (station, _):
        view, heard = LiveView(), []
        view.show(station.deck())
        station.listeners.append(heard.append)
        station.fly()
        end = station.deck().scenario
    late = next(packet for packet in heard if packet.name == "ACTION")
    for packet in heard:
        if packet is not late:
            view(packet)
    assert "not the present deck" in rendered(view) and shows_deck(view, DEMO)
    view(late)
    assert "not the present deck" not in rendered(view) and shows_deck(view, end)


def test_the_view_gives_the_time_the_limits_the_next_release_and_the_events_in_order():
    with flying() as (station, link):
        station.set_clock(datetime(2031, 5, 4, 12, 30, tzinfo=UTC))
        station.set_parameter("pointing_limit_urad", 54321)
        heard = []
        with following(station, Console(file=io.StringIO())) as view:
            link.spacecraft.run(7000)
            shown = rendered(view)
            station.listeners.append(heard.append)
            station.fly()
    assert shown.startswith("2031-05-04T12:30:0") and "last packet 7 s ago" in shown
    assert "next release: A+B" in shown and "54.321" in shown
    assert "next release: none" in rendered(view)
    backwards = LiveView()
    for packet in reversed(heard):
        backwards(packet)
    times = [float(each) for each in re.findall(r"^ +(\S+) s  ", rendered(backwards), re.MULTILINE)]
    assert len(times) == 6 and times == sorted(times)


def test_ids_stay_text_on_a_terminal():
    name = "[red]衛星"
    with flying(small_stack(unit(name, 1, 1))) as (station, _):
        station.request(name)
        console = Console(file=io.StringIO(), force_terminal=True, width=100)
        with following(station, console):
            station.fly()
    assert f'released "{name}"' in console.file.getvalue()


def test_the_view_of_a_three_axis_deck_shows_the_pointing_and_who_is_stuck():
    tilted = DEMO.replace(platform=DEMO.platform.replace(deck_offset_m=0.2))
    with flying(tilted, faults=Faults(stalls={0: PERMANENT})) as (station, _):
        station.set_parameter("effort", 10)
        with following(station, Console(file=io.StringIO())) as view:
            station.fly()
            status = station.status()
    shown = rendered(view)
    assert f"{status.pointing_mrad:.3f}" in shown and f"{status.roll_mrad:+.3f}" in shown
    assert "!      A      !" in shown


def test_the_status_gives_the_cause_of_a_crash_as_text():
    def crashed(packet):
        if packet.name == "CRASH":
            return altered(packet, text=b"IndexError in sequencer.py\x1b[2J\xff")
        return altered(packet, crashed=1) if packet.name == "STATE" else packet.raw

    console = Console(file=io.StringIO(), width=200)
    with flying() as (station, link):
        link.downlink = crashed
        print_status(console, station.status())
    shown = console.file.getvalue()
    assert "IndexError in sequencer.py" in shown and "\x1b" not in shown
