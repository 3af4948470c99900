"""A build on the emulated Pico, wired to the plant, as a station's transport."""

from pathlib import Path

from ground.toolchain.qemu.computer import USUAL_ERASE_MS, Computer
from ground.toolchain.qemu.image import HOW_TO_GET_IT, find_image
from ground.toolchain.weighing import PICO
from hil_mock.electronics import STATUS_PERIOD_MS, Electronics
from hil_mock.spacecraft import make_plant
from tests.support import missing

BYTES_PER_MS = 11  # at 115,200 baud


def need_emulator():
    if find_image() is None:
        missing("The emulated board", HOW_TO_GET_IT)


def files_in(folder):
    return {
        path.name: path.read_bytes() for path in Path(folder).iterdir() if path.suffix != ".map"
    }


class EmulatedBoard:
    def __init__(self, files, scenario, heap_bytes=PICO.heap_bytes, erase_ms=USUAL_ERASE_MS):
        self.plant = make_plant(scenario)
        self.computer = Computer(files, heap_bytes, erase_ms)
        self.report = None
        self._electronics = Electronics(self.plant)
        self._status_due_ms = 0
        self._uplink = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.computer.__exit__()

    def close(self):
        pass

    def now(self):
        return self.plant.now_ms / 1000

    def send(self, data):
        self._uplink += data

    def receive(self, timeout_s):
        deadline_s = self.now() + timeout_s
        while not (heard := self._exchange()) and self.now() < deadline_s:
            pass
        return heard

    def _exchange(self):
        plant = self.plant
        self.report = report = self.computer.report()
        room = BYTES_PER_MS * (report.now_ms - plant.now_ms)
        statuses = b""
        while self._status_due_ms <= report.now_ms:
            plant.advance(self._status_due_ms - plant.now_ms)
            statuses += self._electronics.status()
            self._status_due_ms += STATUS_PERIOD_MS
        plant.advance(report.now_ms - plant.now_ms)
        self._electronics.receive(report.deck)
        self.computer.reply(self._uplink[:room], statuses)
        self._uplink = self._uplink[room:]
        return report.radio
