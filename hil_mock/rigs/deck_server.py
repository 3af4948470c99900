"""Plays the deck electronics on a serial port in real time, for a board in the loop."""

import contextlib
import threading
import time

import serial

from ground.errors import CounterpoiseError
from hil_mock.electronics import STATUS_PERIOD_MS, Electronics
from hil_mock.hardware.plant import Plant

_BAUD = 115_200
_WAIT_S = 0.01


def open_line(device: str) -> serial.Serial:
    try:
        return serial.Serial(device, _BAUD, timeout=_WAIT_S, write_timeout=_WAIT_S, exclusive=True)
    except (OSError, ValueError) as error:
        raise CounterpoiseError(f"cannot open the serial port {device}: {error}") from error


def serve_deck(plant: Plant, line: serial.Serial, stop: threading.Event) -> None:
    electronics = Electronics(plant)
    start_s = time.monotonic() - plant.now_ms / 1000
    status_due_ms = 0
    while not stop.is_set():
        data = line.read(1024)
        plant.advance(round((time.monotonic() - start_s) * 1000) - plant.now_ms)
        electronics.receive(data)
        if plant.now_ms >= status_due_ms:
            status_due_ms = plant.now_ms + STATUS_PERIOD_MS
            with contextlib.suppress(serial.SerialTimeoutException):  # nobody is listening
                line.write(electronics.status())
