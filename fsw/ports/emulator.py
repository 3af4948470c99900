"""The flight program as a desktop process, in lockstep with the plant of `hil_mock`.

A pair of pipes stands in for both serial lines, the clock and the watchdog. Each pass of the
main loop reads one input record and writes one output record:

    input:  now_ms, watchdog reset, flash fails, 1 + flash bytes until a power cut (0: no cut),
            count of deck bytes, count of radio bytes; those bytes; padding to INPUT_BYTES
    output: sleep_ms, busy, watchdog fed + 2 * flash writes, power cut, flash bytes written,
            radio bytes left unread, count of radio bytes, count of deck bytes; those bytes

With FLIP_FLAG in the input's first byte, its last four bytes pick a bit of RAM to flip.
"""

import struct
import sys

from fsw import heap
from fsw.model.capacity import Capacity
from fsw.ports.serial_hardware import SerialHardware, read_counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

if sys.implementation.name != "micropython":
    from fsw.compat import const, micropython, ptr8

INPUT_HEAD = ">IBBHHH"
INPUT_BYTES = const(512)
FLIP_FLAG = const(0x80)
OUTPUT_HEAD = ">HBBBIHHH"
_INPUT_HEAD_BYTES = const(12)
_OUTPUT_HEAD_BYTES = const(15)
_RADIO_BYTES_PER_PASS = const(1024)
_LONGEST_SLEEP_MS = const(1000)


@micropython.viper
def _copy(target: object, to: int, source: object, start: int, count: int) -> int:
    written = ptr8(target)
    read = ptr8(source)
    for i in range(count):
        written[to + i] = read[start + i]
    return count


def _flip(mission: "Any", draw: int) -> None:
    targets = [(mission.clock, "seconds")]
    for table in mission.memory.tables:
        for values in table.arrays + table.columns:
            targets.append((values, ""))
        for owner, names in table.attributes:
            for name in names:
                targets.append((owner, name))
    draw, which = divmod(draw, len(targets))
    target, name = targets[which]
    draw, bit = divmod(draw, 240)
    if name:
        setattr(target, name, getattr(target, name) ^ 1 << bit % 30)
    else:
        # Mostly near the start, where the entries in use are.
        at = draw // 4 % min(len(target), 4 << 3 * (draw % 4))
        target[at] ^= 1 << bit % min(30, 8 * len(bytes(target)) // len(target))


class Emulator(SerialHardware):
    def __init__(self, output: "Any", folder: str, slots: int) -> None:
        super().__init__(folder, slots)
        self.input = bytearray(INPUT_BYTES)
        self._output = output
        self._record = bytearray(
            _OUTPUT_HEAD_BYTES + _RADIO_BYTES_PER_PASS + len(self.action_frame)
        )
        self._radio_at = self._radio_end = self._radio_bytes = self._deck_bytes = 0
        self._flash_bytes = self._fed = self._flash_fails = self._until_power_cut = 0
        self._flash_writes = self.flips = 0

    def begin_pass(self) -> None:
        """Take in the record in `input`."""
        record = self.input
        self._radio_bytes = self._deck_bytes = self._flash_bytes = self._flash_writes = 0
        self._fed = 0
        self.now_ms = read_counter(record, 0)
        self.watchdog_reset = record[4] != 0
        self._flash_fails = record[5]
        self._until_power_cut = (record[6] << 8 | record[7]) - 1
        self._radio_at = _INPUT_HEAD_BYTES + (record[8] << 8 | record[9])
        self._radio_end = self._radio_at + (record[10] << 8 | record[11])
        self.take_deck_bytes(record, _INPUT_HEAD_BYTES, self._radio_at)

    def flip_bit(self, program: "Any") -> None:
        """If this pass asks for it, flip a bit of the executive's state."""
        if self.input[0] & FLIP_FLAG:
            self.flips += 1
            was_locked = heap.unlock()
            _flip(program.mission, read_counter(self.input, INPUT_BYTES - 4))
            heap.relock(was_locked)

    def end_pass(self, sleep_ms: int, busy: bool, power_cut: bool = False) -> None:
        record = self._record
        struct.pack_into(
            OUTPUT_HEAD,
            record,
            0,
            min(sleep_ms, _LONGEST_SLEEP_MS),
            int(busy),
            self._fed | min(self._flash_writes, 127) << 1,
            int(power_cut),
            self._flash_bytes,
            self._radio_end - self._radio_at,
            self._radio_bytes,
            self._deck_bytes,
        )
        end = _OUTPUT_HEAD_BYTES + self._radio_bytes
        end += _copy(record, end, self.action_frame, 0, self._deck_bytes)
        if sys.implementation.name == "micropython":
            self._output.write(record, end)
        else:
            self._output.write(record[:end])
            self._output.flush()

    def deck_write(self, count: int) -> None:
        self._deck_bytes = count

    def link_read(self, buffer: bytearray) -> int:
        count = min(len(buffer), self._radio_end - self._radio_at)
        self._radio_at += _copy(buffer, 0, self.input, self._radio_at, count)
        return count

    def link_write(self, buffer: bytearray, start: int, count: int) -> int:
        count = min(count, _RADIO_BYTES_PER_PASS - self._radio_bytes)
        _copy(self._record, _OUTPUT_HEAD_BYTES + self._radio_bytes, buffer, start, count)
        self._radio_bytes += count
        return count

    def feed_watchdog(self) -> None:
        self._fed = 1

    def store(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        self._flash_writes += 1
        if self._flash_fails:
            if count:
                self.store_surely(file, mode, buffer, count // 2)
            return False
        room = self._until_power_cut - self._flash_bytes
        if self._until_power_cut >= 0 and room < count:
            self.store_surely(file, mode, buffer, room)
            self._flash_bytes += room
            self.end_pass(0, False, True)
            heap.unlock()
            sys.exit(0)
        self._flash_bytes += count
        return self.store_surely(file, mode, buffer, count)

    def store_surely(self, file: int, mode: str, buffer: bytearray, count: int) -> bool:
        return SerialHardware.store(self, file, mode, buffer, count)


def main(folder: str, capacity: Capacity, paper_planners: bool) -> None:
    """Run until the input ends. `folder` holds key.bin and the flash files."""
    from fsw.program import Program

    source: Any = sys.stdin.buffer
    hardware = Emulator(sys.stdout.buffer, folder + "/", capacity.slots)
    if source.readinto(hardware.input) != INPUT_BYTES:
        return
    hardware.begin_pass()
    program = Program(hardware, capacity, hardware.read_key())
    if paper_planners:
        from fsw.planning.paper.planner import PaperPlanner

        program.planner.baseline = PaperPlanner(program.planner)
    heap.relock(True)
    try:
        while True:
            hardware.end_pass(program.tick(), program.busy)
            if source.readinto(hardware.input) != INPUT_BYTES:
                return
            hardware.begin_pass()
            hardware.flip_bit(program)
    finally:
        heap.unlock()
