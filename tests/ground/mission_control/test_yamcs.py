"""A real Yamcs, started by `counterpoise bridge`, commands a whole deployment."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from ground import InputError, create_key, read_flight
from ground.archive.store import Archive
from ground.link import packets, rows
from ground.mission_control import yamcs_server
from ground.station.operations import uplinks
from hil_mock.rigs.server import serve
from hil_mock.spacecraft import Spacecraft
from tests.ground.link_rig import DEMO
from tests.support import missing

pytestmark = pytest.mark.slow

PATIENCE_S = 100


def eventually(what, read):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := read()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)
    return value


@contextmanager
def bridge_with_yamcs(link, folder):
    """Gives the address of Yamcs."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        http_port = free.getsockname()[1]
    command = [sys.executable, "-m", "ground.cli", "bridge", "--json", "--link", link]
    command += ["--key", "key.json", "--archive", "a.sqlite", "--yamcs", "yamcs"]
    command += ["--telemetry-port", "0", "--command-port", "0", "--http-port", str(http_port)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as bridge:
        try:
            yield json.loads(bridge.stdout.readline())["yamcs"]
        finally:
            bridge.terminate()
    assert bridge.returncode == 0


class Operator:
    def __init__(self, address):
        from yamcs.client import YamcsClient, YamcsError

        self.client = YamcsClient(address)
        self.client.ctx.session.trust_env = False  # no proxy between two local ports

        def links_are_up():
            try:
                links = list(self.client.list_links(yamcs_server.INSTANCE))
                return len(links) == 2 and all(link.status == "OK" for link in links)
            except YamcsError:
                return False

        eventually("Yamcs to connect", links_are_up)
        self.processor = self.client.get_processor(yamcs_server.INSTANCE, "realtime")

    def send(self, name, arguments):
        self.processor.issue_command(f"/Counterpoise/{name}", args=arguments)

    def read(self, name):
        value = self.processor.get_parameter_value(f"/Counterpoise/{name}")
        return value.eng_value if value else None

    def plot(self, name):
        """What the web interface asks for to draw a parameter."""
        samples = self.client.get_archive(yamcs_server.INSTANCE).downsample_mean(
            f"/Counterpoise/{name}"
        )
        return [sample.avg for sample in samples if sample.parameter_count]

    def wait_for(self, name, value):
        eventually(f"{name} = {value}", lambda: self.read(name) == value)


def test_yamcs_commands_a_deployment_and_reads_the_yaw(tmp_path):
    try:
        yamcs_server.server_command()
    except InputError as error:
        missing("Yamcs", str(error))
    key = create_key(tmp_path / "key.json")
    scenario = DEMO.replace(
        initial_yaw_mrad=-2.5, platform=DEMO.platform.replace(deck_offset_m=0.2)
    )
    with (
        Spacecraft(scenario, key) as spacecraft,
        serve(spacecraft) as link,
        bridge_with_yamcs(link, tmp_path) as address,
    ):
        operator = Operator(address)
        for command in (
            *uplinks.deck_commands(scenario),
            *uplinks.request_commands(scenario, scenario.ids),
            ("SET_PARAMETER", {"parameter": "attitude_weight", "value": 0}),
            ("SET_PARAMETER", {"parameter": "closed_loop", "value": 0}),
            ("LOAD_PLAN", {"events": rows.pack_events([rows.PlanEvent(False, 0, 1)])}),
        ):
            operator.send(*command)
        operator.wait_for("HOUSEKEEPING_mode", "LOADING_PLAN")  # so bytes get through too
        operator.send("ABORT", {})
        operator.send("PLAN", {"algorithm": "DEFAULT"})
        operator.wait_for("HOUSEKEEPING_mode", "READY")
        operator.send("ARM", {"checksum": operator.read("HOUSEKEEPING_plan_checksum")})
        operator.send("EXECUTE", {"start_s": 0, "release_s": 0})
        operator.wait_for("HOUSEKEEPING_pending", 0)
        yaw_urad, last_moves = operator.read("ACTION_yaw_urad"), operator.read("ACTION_moves")
        roll_urad = eventually("the roll", lambda: operator.read("ATTITUDE_roll_urad"))
        plotted = eventually("a plot", lambda: operator.plot("ACTION_yaw_urad"))
        operator.client.close()

    plant = spacecraft.plant
    assert sorted(plant.released) == [0, 1, 2, 3] and not plant.violations
    assert abs(yaw_urad) > 2000, "a yaw near zero would prove little"
    assert yaw_urad == pytest.approx(1e6 * plant.yaw_rad, abs=1000)
    assert all(
        abs(value) <= 1e6 * max(map(abs, plant.yaw_after_steps_rad)) + 1000 for value in plotted
    )
    assert roll_urad == pytest.approx(1e6 * plant.attitude.error_rad[0], abs=2000)
    assert list(rows.unpack_moves(last_moves)) == [2, 3]
    with Archive(tmp_path / "a.sqlite") as archive:
        sent = [packets.decode(f.data) for f in archive.frames() if f.direction == "up"]
    # A source id of 0 would make it a ground of version 1.
    assert {packet.raw[9:11] for packet in sent if packet.name == "EXECUTE"} == {b"\0\1"}
    assert len(read_flight(tmp_path / "a.sqlite").plan.release_after) == 2
