"""Plays the deck electronics on a serial port in real time, for a board in the loop."""

import threading
import time
from typing import Protocol

from hil_mock.electronics import STATUS_PERIOD_MS, Electronics
from hil_mock.plant import Plant


class SerialLine(Protocol):
    """A port whose reads give up after a few milliseconds."""

    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


def serve_deck(plant: Plant, line: SerialLine, stop: threading.Event) -> None:
    electronics = Electronics(plant)
    start_s = time.monotonic() - plant.now_ms / 1000
    status_due_ms = 0
    while not stop.is_set():
        data = line.read(1024)
        plant.advance(round((time.monotonic() - start_s) * 1000) - plant.now_ms)
        electronics.receive(data)
        if plant.now_ms >= status_due_ms:
            status_due_ms = plant.now_ms + STATUS_PERIOD_MS
            line.write(electronics.status())
