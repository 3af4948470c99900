import os
import select
import socket
import threading
from contextlib import closing, contextmanager

import pytest

from ground import InputError, LinkError, connect
from ground.link.transport import open_transport
from hil_mock.spacecraft import Spacecraft
from tests.ground.link_rig import DEMO, KEY


@contextmanager
def on_serial_port(spacecraft):
    """Gives the name of a pseudo-terminal with the spacecraft at its other end."""
    near, far = os.openpty()
    stop = threading.Event()

    def relay():
        while not stop.is_set():
            if select.select([near], [], [], 0 if spacecraft.busy else 0.005)[0]:
                spacecraft.send(os.read(near, 4096))
            os.write(near, spacecraft.receive(1.0 if spacecraft.busy else 0.005))

    thread = threading.Thread(target=relay)
    try:
        yield os.ttyname(far), thread.start
    finally:
        stop.set()
        if thread.is_alive():
            thread.join()
        os.close(near)
        os.close(far)


def test_a_deployment_over_a_serial_port(tmp_path):
    with (
        Spacecraft(DEMO, KEY) as spacecraft,
        on_serial_port(spacecraft) as (port, start),
        connect(port, key=KEY, archive=tmp_path / "a.sqlite") as station,
    ):
        start()
        with pytest.raises(LinkError, match="cannot open the serial port"):
            open_transport(port)  # it is taken
        station.load(DEMO)
        assert station.fly().released == ["A", "B", "C", "D"]
        assert sorted(spacecraft.plant.released) == [0, 1, 2, 3]


def test_tcp_times_out_and_notices_a_hang_up():
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with closing(open_transport(link)) as transport:
            with server.accept()[0] as modem:
                assert transport.receive(0) == transport.receive(0.01) == b""
                modem.sendall(b"down")
                assert transport.receive(30) == b"down"
            with pytest.raises(LinkError, match="closed the connection"):
                transport.receive(30)


def test_a_port_where_nothing_listens_suggests_the_emulator():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="counterpoise sim"):
            open_transport(f"tcp://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize(
    "link", ["localhost:7420", "tcp://", "tcp://a:99999", "udp://a:1", "tcp://["]
)
def test_a_malformed_link_is_refused(link):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        open_transport(link)


def test_a_file_is_not_a_serial_port(tmp_path):
    (tmp_path / "file").touch()
    for name in ("file", "absent"):
        with pytest.raises(LinkError, match="cannot open the serial port"):
            open_transport(str(tmp_path / name))
