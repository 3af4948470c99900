"""The emulated spacecraft: the flight program as its own process, and the plant."""

import tempfile
from pathlib import Path

from fsw.model.capacity import Capacity
from ground.link.keys import Key, key_bytes
from ground.scenario import Scenario, to_flight
from ground.toolchain.runtimes import DEFAULT_HEAP_BYTES, Runtime, find_runtime
from ground.toolchain.sizing import capacity_for, capacity_source
from hil_mock.faults import Faults
from hil_mock.hardware.plant import Plant
from hil_mock.rigs.computer import ProcessComputer
from hil_mock.rigs.lockstep import Lockstep
from hil_mock.rigs.saved import SavedSpacecraft

__all__ = ["Spacecraft", "key_bytes", "make_plant"]


def make_plant(scenario: Scenario, faults: Faults | None = None, seed: int = 0) -> Plant:
    return Plant(to_flight(scenario), faults or Faults(), seed, scenario.platform.pitch_m)


class Spacecraft(Lockstep):
    """Hand it to a `Station` as its transport. `plant` holds the truth.

    The deck is loaded as in `scenario`, but the flight program starts with an empty flash and
    knows only what the ground tells it, unless both go on from `saved`. Closing ends the process
    and removes the flash.
    """

    def __init__(
        self,
        scenario: Scenario,
        key: Key,
        runtime: Runtime | None = None,
        faults: Faults | None = None,
        seed: int = 0,
        capacity: Capacity | None = None,
        paper_planners: bool = True,
        heap_bytes: int = DEFAULT_HEAP_BYTES,
        saved: SavedSpacecraft | None = None,
    ) -> None:
        self.runtime = runtime or find_runtime()
        plant = make_plant(scenario, faults, seed)
        if saved:
            saved.restore(plant)
        self._flash = tempfile.TemporaryDirectory(prefix="counterpoise-flash-")  # mode 0700
        Path(self._flash.name, "key.bin").write_bytes(key_bytes(key))
        sized = capacity_source(capacity or capacity_for(scenario))
        code = (
            "from fsw.model.capacity import Capacity\n"
            "from fsw.ports.emulator import main\n"
            f"main({self._flash.name!r}, {sized}, {paper_planners})"
        )
        command = self.runtime.code_command(code, heap_bytes=heap_bytes)
        computer = ProcessComputer(command, Path(self._flash.name))
        for file, data in enumerate(saved.flash if saved else ()):
            computer.write(file, data)
        super().__init__(plant, computer, seed)

    def close(self) -> None:
        super().close()
        self._flash.cleanup()
