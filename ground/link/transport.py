"""Byte streams to the spacecraft: a KISS TCP modem or a serial port."""

import os
import socket
import time
from collections.abc import Callable
from typing import Protocol
from urllib.parse import urlsplit

from ground.errors import InputError
from ground.link.errors import LinkError, notices
from ground.link.kiss import FEND

DEFAULT_LINK = "tcp://127.0.0.1:7420"
DEFAULT_BAUD = 115_200
DEFAULT_MAX_FRAME_BYTES = 255
LEAST_MAX_FRAME_BYTES = 100

_READ_BYTES = 65_536
_STALL_S = 5.0
_REOPEN_S = 1.0


class Transport(Protocol):
    """A byte stream with its own clock, which a simulation may run at any speed."""

    def send(self, data: bytes) -> None:
        """Write all of `data`."""

    def receive(self, timeout_s: float) -> bytes:
        """Return bytes as soon as there are any, or b"" once `timeout_s` has passed."""

    def now(self) -> float:
        """Seconds on the clock that `receive` waits by."""

    def close(self) -> None:
        """Let go of the stream."""


class TcpTransport:
    """A KISS TCP modem, or `counterpoise sim`.

    pyserial's socket:// is not used: it discards what arrives first and sleeps when closed.
    """

    def __init__(self, host: str, port: int) -> None:
        self._name = f"{host}:{port}"
        try:
            self._socket = socket.create_connection((host, port), timeout=_STALL_S)
        except (OSError, UnicodeError) as error:
            raise LinkError(
                f"cannot connect to {self._name}: {error}. "
                "Is the modem, or `counterpoise sim`, running?"
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        try:
            self._socket.settimeout(_STALL_S)
            self._socket.sendall(data)
        except OSError as error:
            raise LinkError(f"lost the connection to {self._name}: {error}") from error

    def receive(self, timeout_s: float) -> bytes:
        try:
            self._socket.settimeout(max(timeout_s, 0.0))
            data = self._socket.recv(_READ_BYTES)
        except (TimeoutError, BlockingIOError):
            return b""
        except OSError as error:
            raise LinkError(f"lost the connection to {self._name}: {error}") from error
        if not data:
            raise LinkError(f"{self._name} closed the connection")
        return data

    def now(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._socket.close()


class SerialTransport:
    """A radio or a board on a serial port."""

    def __init__(self, port: str, baud: int) -> None:
        import serial

        self._name = port
        try:
            # Two readers of one port would each get a part of every frame.
            self._port = serial.Serial(port, baud, write_timeout=_STALL_S, exclusive=True)
        except (OSError, ValueError) as error:
            raise LinkError(f"cannot open the serial port {port}: {error}") from error

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise LinkError(f"lost the serial port {self._name}: {error}") from error

    def receive(self, timeout_s: float) -> bytes:
        try:
            self._port.timeout = max(timeout_s, 0.0)
            first = self._port.read(1)
            return first + self._port.read(self._port.in_waiting)
        except OSError as error:
            raise LinkError(f"lost the serial port {self._name}: {error}") from error

    def now(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._port.close()


class Reconnecting:
    """Opens a stream again whenever it breaks. Meanwhile it is a radio out of range."""

    def __init__(self, opener: Callable[[], Transport]) -> None:
        self._opener = opener
        self._stream: Transport | None = opener()
        self._reopen_at = 0.0
        self.now = self._stream.now

    def send(self, data: bytes) -> None:
        if stream := self._open():
            try:
                stream.send(data)
            except LinkError as error:
                self._lose(error)

    def receive(self, timeout_s: float) -> bytes:
        if not (stream := self._open()):
            time.sleep(max(0.0, min(timeout_s, self._reopen_at - self.now())))
            return b""
        try:
            return stream.receive(timeout_s)
        except LinkError as error:
            self._lose(error)
            return FEND  # ends the frame that was cut short

    def close(self) -> None:
        if self._stream:
            self._stream.close()

    def _lose(self, error: LinkError) -> None:
        notices.warning("%s; reconnecting", error)
        self.close()
        self._stream, self._reopen_at = None, self.now() + _REOPEN_S

    def _open(self) -> Transport | None:
        if not self._stream and self.now() >= self._reopen_at:
            try:
                self._stream = self._opener()
                notices.warning("reconnected")
            except LinkError:
                self._reopen_at = self.now() + _REOPEN_S
        return self._stream


def default_link() -> str:
    return os.environ.get("COUNTERPOISE_LINK") or DEFAULT_LINK


def open_transport(link: str, baud: int = DEFAULT_BAUD) -> Transport:
    """Open `tcp://HOST:PORT`, or a serial port such as /dev/ttyACM0 or COM3."""
    if "://" not in link and not link.rpartition(":")[2].isdigit():
        return SerialTransport(link, baud)
    try:
        address = urlsplit(link)
        host, port = address.hostname, address.port
    except ValueError:
        host = port = None
    if not (host and port and address.scheme in ("tcp", "socket")):
        raise InputError(
            f"{link!r} is not a link: write tcp://HOST:PORT, or a serial port such as /dev/ttyACM0"
        )
    return TcpTransport(host, port)
