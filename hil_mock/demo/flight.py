"""Fly a scenario over the link, and set the result beside a plan that ignores attitude."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ground.archive.flight import Flight, read_flight
from ground.archive.store import Archive
from ground.errors import CounterpoiseError
from ground.link.keys import Key
from ground.plans.planning import PlanResult, PlanSettings, plan_many
from ground.plans.verify import Replay, verify
from ground.plans.verify.record import FLOOR_MRAD
from ground.report import write_report
from ground.scenario import Scenario
from ground.station.client import Station
from ground.station.mission import Outcome
from ground.toolchain.runtimes import Runtime
from hil_mock.faults import Faults
from hil_mock.spacecraft import Spacecraft

ARCHIVE_NAME = "demo.sqlite"
REPORT_NAME = "demo.html"

_RETRIES = 200  # waiting costs only simulated time, and --link-faults can be severe


@dataclass(frozen=True)
class DemoFlight:
    """`flown` and `blind` are replayed with the plant's true masses, unknown to the planner."""

    outcome: Outcome
    telemetry: Flight
    flown: Replay | None
    """None if the telemetry has a hole."""
    blind: Replay | None
    """None if no such plan was found."""
    frames: int
    flight_time_s: float
    violations: list[str]

    def gain(self, figure: str) -> float | None:
        """How many times lower a figure is than without care for attitude, before the tail."""
        if not (self.outcome.completed and self.flown and self.blind):
            return None
        ours, blind = (getattr(each.before_tail, figure) for each in (self.flown, self.blind))
        return float(max(blind, FLOOR_MRAD) / max(ours, FLOOR_MRAD))

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in vars(self.outcome).items() if key != "error"},
            **self.telemetry.plan.to_json(),
            "predicted_yaw_mrad": self.telemetry.predicted_yaw_mrad,
            "estimated_yaw_mrad": self.telemetry.estimated_yaw_mrad,
            "gaps": self.telemetry.gaps,
            "flown": _figures(self.flown),
            "attitude_ignored": _figures(self.blind),
            "peak_yaw_gain": self.gain("peak_yaw_mrad"),
            "frames": self.frames,
            "flight_time_s": self.flight_time_s,
            "violations": self.violations,
        }


def _figures(replay: Replay | None) -> dict[str, Any] | None:
    if replay is None:
        return None
    tail = replay.tail
    return {"before_tail": asdict(replay.before_tail), "tail": asdict(tail) if tail else None}


def fly_demo(
    scenario: Scenario,
    folder: Path,
    runtime: Runtime,
    faults: Faults,
    seed: int,
    planner: str,
    watch: Callable[[Station], AbstractContextManager[object]],
) -> DemoFlight:
    """Fly with a key made for the occasion, and write the archive and the report to `folder`."""
    archive_path = _fresh_archive(folder)
    key = Key.generate()
    settings = PlanSettings(runtime=runtime.name, attitude_weight=0)
    parameters = faults.as_flight_parameters()
    # At 0 the estimator would ignore the gyro, and only repeat the prediction.
    parameters["mass_sigma_permille"] = max(1, parameters["mass_sigma_permille"])
    with ThreadPoolExecutor(max_workers=1) as pool:
        blind_plans = pool.submit(plan_many, [(scenario, settings)])
        spacecraft = Spacecraft(scenario, key, runtime, faults, seed)
        with spacecraft, Station(spacecraft, key, archive_path, retries=_RETRIES) as station:
            station.load(scenario)
            for name, value in parameters.items():
                station.set_parameter(name, value)
            with watch(station):
                outcome = station.fly(planner)
        (blind_plan,) = blind_plans.result()

    telemetry, plant = read_flight(archive_path), spacecraft.plant
    blind = blind_plan.plan if isinstance(blind_plan, PlanResult) else None
    beside = {"Attitude ignored": verify(scenario, blind)} if blind else {}
    write_report({"Flown": telemetry, **beside}, folder / REPORT_NAME)
    true_start = _with_masses(telemetry.scenario, plant.masses_kg)
    with Archive(archive_path) as archive:
        frames = archive.last_frame_number()
    return DemoFlight(
        outcome=outcome,
        telemetry=telemetry,
        flown=None if telemetry.gaps else verify(true_start, telemetry.plan, partial=True),
        blind=verify(_with_masses(scenario, plant.masses_kg), blind) if blind else None,
        frames=frames,
        flight_time_s=spacecraft.now(),
        violations=[f"{each.kind}: {each.text}" for each in plant.violations],
    )


def _fresh_archive(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for suffix in ("", "-wal", "-shm"):
            (folder / (ARCHIVE_NAME + suffix)).unlink(missing_ok=True)
    except OSError as error:
        raise CounterpoiseError(
            f"cannot write to {folder}: {error.strerror}; choose another folder with --out"
        ) from error
    return folder / ARCHIVE_NAME


def _with_masses(scenario: Scenario, masses_kg: list[float]) -> Scenario:
    """Not validated again: a true mass may lie outside the range that a file may give."""
    pairs = zip(scenario.sats, masses_kg, strict=True)
    sats = tuple(sat.model_copy(update={"mass_kg": mass_kg}) for sat, mass_kg in pairs)
    return scenario.model_copy(update={"sats": sats})
