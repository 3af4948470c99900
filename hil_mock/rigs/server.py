"""Puts an emulated spacecraft behind a KISS TCP port, like a radio modem."""

import contextlib
import math
import select
import socket
import threading
import time
from collections.abc import Callable, Iterator

from ground.errors import CounterpoiseError
from hil_mock.rigs.lockstep import Lockstep

LOOPBACK = "127.0.0.1"

_FRAME_END = b"\xc0"
_MOST_CLIENTS = 16
_LONGEST_FRAME_BYTES = 4096
_SLOW_CLIENT_S = 5.0
_POLL_S = 0.005
_TICK_S = 0.001
_LONGEST_STRIDE_S = 1.0


class Modem:
    """Every client hears all telemetry; with none connected it is lost, as out of contact.

    The clock runs `speed` times faster than the wall's while the flight program works, and
    between passes. While it waits for an operator in contact it runs in real time, so that an
    arming lasts as long as it says.
    """

    def __init__(self, spacecraft: Lockstep, port: int = 0, speed: float = math.inf) -> None:
        self._spacecraft = spacecraft
        self._speed = speed
        try:
            self._listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise CounterpoiseError(
                f"cannot listen on {LOOPBACK}:{port}: {error.strerror}. Choose another port."
            ) from error
        self.url = f"tcp://{LOOPBACK}:{self._listener.getsockname()[1]}"
        self._unfinished: dict[socket.socket, bytes] = {}

    def run(self, stop: threading.Event, on_progress: Callable[[], None] = lambda: None) -> None:
        """`on_progress` is called after each stride, before the clients hear of it."""
        spacecraft = self._spacecraft
        owed_s = 0.0
        last = time.monotonic()
        try:
            while not stop.is_set():
                speed = self._speed if self._hurries() else 1.0
                self._listen(0 if owed_s > 0 or speed == math.inf else _POLL_S)
                elapsed_s, last = max(time.monotonic() - last, 1e-9), time.monotonic()
                owed_s = min(owed_s + elapsed_s * speed, _LONGEST_STRIDE_S)
                before_s, hurried = spacecraft.now(), self._hurries()
                # One pass at most, since the next may be the one that ends the work.
                stride_s = min(owed_s, max(spacecraft.sleep_left_s, _TICK_S))
                data = spacecraft.receive(max(stride_s, 0.0))
                on_progress()
                self._broadcast(data)
                owed_s -= spacecraft.now() - before_s
                if hurried and not self._hurries():
                    owed_s = 0.0
        finally:
            for connection in (self._listener, *self._unfinished):
                connection.close()

    def _hurries(self) -> bool:
        spacecraft = self._spacecraft
        return spacecraft.busy or not spacecraft.plant.faults.radio.in_contact(spacecraft.now())

    def _listen(self, timeout_s: float) -> None:
        for ready in select.select([self._listener, *self._unfinished], [], [], timeout_s)[0]:
            if ready is self._listener:
                self._accept()
            else:
                self._uplink(ready)

    def _accept(self) -> None:
        with contextlib.suppress(OSError):  # it may already have hung up
            client, _ = self._listener.accept()
            self._unfinished[client] = b""
            client.settimeout(_SLOW_CLIENT_S)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if len(self._unfinished) > _MOST_CLIENTS:
                self._drop(client)

    def _uplink(self, client: socket.socket) -> None:
        try:
            data = client.recv(_LONGEST_FRAME_BYTES)
        except OSError:
            data = b""
        if not data:
            self._drop(client)
            return
        # Whole frames only, so that two clients never interleave.
        whole, end, rest = (self._unfinished[client] + data).rpartition(_FRAME_END)
        self._unfinished[client] = rest[:_LONGEST_FRAME_BYTES]
        if whole:
            self._spacecraft.send(end + whole + end)

    def _broadcast(self, data: bytes) -> None:
        for client in list(self._unfinished) if data else ():
            try:
                client.sendall(data)
            except OSError:
                self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        del self._unfinished[client]
        client.close()


@contextlib.contextmanager
def serve(spacecraft: Lockstep, port: int = 0, speed: float = math.inf) -> Iterator[str]:
    """Run a `Modem` in a thread and give its URL. A failure of the spacecraft is raised at exit."""
    modem = Modem(spacecraft, port, speed)
    stop = threading.Event()
    failures: list[Exception] = []

    def run() -> None:
        try:
            modem.run(stop)
        except Exception as failure:
            failures.append(failure)

    thread = threading.Thread(target=run, name="modem", daemon=True)
    thread.start()
    try:
        yield modem.url
    finally:
        stop.set()
        thread.join()
        if failures:
            raise failures[0]
