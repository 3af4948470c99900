import io
import json

import pytest
from click.testing import CliRunner
from space_packet_parser import XtcePacketDefinition

from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.telemetry import TELEMETRY
from ground import CommandRejectedError, Station
from ground.cli import cli
from ground.mission_control.xtce import parameter_name
from hil_mock.faults import PERMANENT, Faults
from tests.ground.link_rig import DEMO, KEY, flying
from tests.support import ROOT


def printed(*options):
    result = CliRunner().invoke(cli, ["dictionary", *options])
    assert result.exit_code == 0
    return result.stdout


def every_kind_of_telemetry():
    heard = []
    tilted = DEMO.replace(platform=DEMO.platform.replace(deck_offset_m=0.2))
    with flying(tilted, faults=Faults(failed_ejections={3: PERMANENT})) as (station, link):
        station.listeners.append(heard.append)
        station.set_parameter("max_frame_bytes", 128)
        station.set_parameter("effort", 10)
        station.command("PING")
        for name, arguments in (
            ("RESUME", {}),
            ("REPLAY", {"sequence_count": 65535}),
            ("COMMIT_UPLOAD", {"ticket": 0, "upload": 1, "total": 2, "crc": 0}),
        ):
            with pytest.raises(CommandRejectedError):
                station.command(name, **arguments)
        station.fly()
        for query in ("GET_CRASH", "GET_SENSORS", "GET_SETTINGS"):
            station.command(query)
        station.fetch()
        stranger = Station(link, KEY)  # which must learn the counter
        stranger.listeners.append(heard.append)
        stranger.status()
    assert {packet.name for packet in heard} == {message.name for message in TELEMETRY}
    return heard


@pytest.mark.filterwarnings("error")  # it only warns of bits left over
def test_space_packet_parser_reads_real_telemetry_as_we_do():
    definition = XtcePacketDefinition.from_xtce(io.BytesIO(printed("--xtce").encode()))
    for ours in every_kind_of_telemetry():
        theirs = definition.parse_bytes(ours.raw)
        assert {
            name: theirs[parameter_name(ours.name, name)] for name in ours.fields
        } == ours.fields
        assert theirs["SRC_SEQ_CTR"] == ours.sequence_count
        assert theirs["TIME_SECONDS"] + theirs["TIME_FRACTION"] / 65536 == ours.time_s


def test_the_manual_is_the_dictionary():
    page = (ROOT / "docs/dictionary.md").read_text()
    assert page == printed(), "run: counterpoise dictionary > docs/dictionary.md"


def test_json_lists_every_command():
    commands = json.loads(printed("--json"))["commands"]
    assert [each["name"] for each in commands] == [each.name for each in COMMANDS]
    assert next(each for each in commands if each["name"] == "EXECUTE")["modes"] == ["ARMED"]
