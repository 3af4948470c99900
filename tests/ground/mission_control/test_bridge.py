import socket
from contextlib import suppress

import pytest

from ground.link import packets
from ground.mission_control import yamcs_server
from ground.mission_control.bridge import Bridge
from tests.ground.link_rig import flying

PING = packets.encode_command("PING", {}, 0)


@pytest.fixture
def bridged():
    log = []
    with flying() as (station, link), Bridge(station.session, 0, 0, log.append) as bridge:
        yield bridge, link, log


def connected(port):
    return socket.create_connection(("127.0.0.1", port), timeout=30)


def poll_until(bridge, condition):
    for _ in range(10_000):
        if condition():
            return
        bridge.poll()
    pytest.fail("the bridge never got there")


def test_commands_are_signed_and_telemetry_comes_back_bare(bridged):
    bridge, _, log = bridged
    with connected(bridge.telemetry_port) as downlink, connected(bridge.command_port) as uplink:
        # Yamcs starts its sequence count again on every run, so the same bytes must act twice.
        uplink.sendall(PING + PING[:4])
        poll_until(bridge, lambda: log)
        uplink.sendall(PING[4:] + packets.encode_command("RESUME", {}, 1))
        poll_until(bridge, lambda: len(log) == 3)
        stream, names = downlink.makefile("rb"), []
        while "REJECTED" not in names:
            header = stream.read(6)
            names.append(
                packets.decode(header + stream.read(packets.packet_length(header) - 6)).name
            )
        stream.close()
    assert names.count("PONG") == 2
    assert log[:2] == ["PING completed"] * 2 and "RESUME was refused" in log[2]


@pytest.mark.parametrize("start", [b"POST / HTTP/1.1\r\n\r\n", PING[:-1] + b"?"])
def test_nothing_is_signed_after_bytes_that_are_not_a_command(bridged, start):
    bridge, link, log = bridged
    with connected(bridge.command_port) as uplink:
        uplink.sendall(start + PING)
        poll_until(bridge, lambda: log)
        with suppress(ConnectionResetError):
            assert uplink.recv(1) == b""
    assert "dropped" in log[0] and "PING" not in link.sent


def test_a_configuration_that_the_user_took_over_is_kept(tmp_path):
    yamcs_server.write_configuration(tmp_path, 1, 2, 3)
    (tmp_path / "etc/yamcs.yaml").write_text("mine")
    yamcs_server.write_configuration(tmp_path, 1, 4444, 3)
    assert (tmp_path / "etc/yamcs.yaml").read_text() == "mine"
    assert "4444" in (tmp_path / "etc/yamcs.counterpoise.yaml").read_text()
