"""Between the spacecraft and Yamcs: bare packets on two TCP ports, with commands signed."""

import select
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Self

from ground.errors import CounterpoiseError
from ground.link import packets
from ground.link.errors import NoAnswerError
from ground.link.packets import Packet
from ground.station.conversation import gaps
from ground.station.conversation.session import Session

LOOPBACK = "127.0.0.1"

_POLL_S = 0.02
_SLOW_CLIENT_S = 2.0
_MOST_CLIENTS = 8


class Bridge:
    """Whoever reaches the command port commands the spacecraft, so both ports stay on loopback."""

    def __init__(
        self, session: Session, telemetry_port: int, command_port: int, log: Callable[[str], None]
    ) -> None:
        self._session = session
        self._log = log
        with ExitStack() as opened:
            self._telemetry_server = opened.enter_context(_listen(telemetry_port))
            self._command_server = opened.enter_context(_listen(command_port))
            opened.pop_all()
        self.telemetry_port: int = self._telemetry_server.getsockname()[1]
        self.command_port: int = self._command_server.getsockname()[1]
        self._subscribers: list[socket.socket] = []
        self._commanders: dict[socket.socket, bytes] = {}
        session.listeners.append(self._forward)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.listeners.remove(self._forward)
        for connection in self._sockets():
            connection.close()

    def poll(self) -> None:
        """Pass on what waits in either direction, after a short wait for telemetry."""
        self._session.receive(_POLL_S)
        if self._subscribers:
            with suppress(NoAnswerError):  # out of contact: the gap is still known afterwards
                gaps.refill(self._session)
        for ready in select.select(self._sockets(), [], [], 0)[0]:
            if ready in (self._telemetry_server, self._command_server):
                self._accept(ready)
            elif ready in self._commanders:
                self._read_commands(ready)
            elif ready in self._subscribers and not _read(ready):
                self._drop(ready)

    def _sockets(self) -> list[socket.socket]:
        return [self._telemetry_server, self._command_server, *self._subscribers, *self._commanders]

    def _accept(self, server: socket.socket) -> None:
        with suppress(OSError):  # it may have hung up already
            client, _ = server.accept()
            client.settimeout(_SLOW_CLIENT_S)
            if len(self._subscribers) + len(self._commanders) == _MOST_CLIENTS:
                client.close()
            elif server is self._telemetry_server:
                self._subscribers.append(client)
            else:
                self._commanders[client] = b""

    def _drop(self, client: socket.socket) -> None:
        self._commanders.pop(client, None)
        if client in self._subscribers:
            self._subscribers.remove(client)
        client.close()

    def _forward(self, packet: Packet) -> None:
        for client in list(self._subscribers):
            try:
                client.sendall(packet.raw)
            except OSError:
                self._drop(client)

    def _read_commands(self, client: socket.socket) -> None:
        if not (arrived := _read(client)):
            self._drop(client)
            return
        data = self._commanders[client] + arrived
        while len(data) >= packets.PRIMARY_HEADER_BYTES:
            length = packets.packet_length(data)
            if len(data) < length <= packets.MAX_PACKET_BYTES:
                break
            raw, data = data[:length], data[length:]
            command = packets.decode_known(raw)
            if not (command and command.is_command and command.raw == raw):
                # No resynchronising: a web page can send a request here with a packet as its body.
                self._log("dropped a connection that sent something other than a command")
                self._drop(client)
                return
            self._deliver(command)
        self._commanders[client] = data

    def _deliver(self, command: Packet) -> None:
        try:
            self._session.deliver(command)
        except CounterpoiseError as error:
            self._log(str(error))
        else:
            self._log(f"{command.name} completed")


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise CounterpoiseError(f"cannot listen on {LOOPBACK}:{port}: {error.strerror}") from error


def _read(client: socket.socket) -> bytes:
    try:
        return client.recv(4096)
    except OSError:
        return b""
