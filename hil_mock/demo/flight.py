"""Fly a scenario over the link, and set the result beside a plan that ignores attitude."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from ground.archive.flight import Flight, read_flight
from ground.archive.store import Archive
from ground.errors import CounterpoiseError
from ground.link.keys import Key
from ground.plans.planning import PlanResult, PlanSettings, plan_many
from ground.plans.verify import DEPARTURE_LABELS, FLOOR_MRAD, Replay, verify
from ground.report import write_report
from ground.report.run import BLIND_NAME, Run, as_run
from ground.scenario import Scenario
from ground.station.client import Station
from ground.station.operations.fly import Outcome
from ground.toolchain.runtimes import Runtime
from hil_mock.demo.truth import as_it_was, flown_open_loop
from hil_mock.faults import Faults
from hil_mock.spacecraft import Spacecraft

ARCHIVE_NAME = "demo.sqlite"
REPORT_NAME = "demo.html"

_RETRIES = 200  # waiting costs only simulated time, and --link-faults can be severe


@dataclass(frozen=True)
class DemoFlight:
    """`flown` and `blind` have the plant's true attitude, which the spacecraft never knows."""

    outcome: Outcome
    telemetry: Flight
    run: Run
    """The flight as the page draws it."""
    blind: Replay | None
    """None if no such plan was found, or the flight is unfinished."""
    frames: int
    flight_time_s: float
    violations: list[str]

    @property
    def flown(self) -> Replay | None:
        """None if the telemetry has a hole."""
        return self.run.truth

    def gain(self, figure: str) -> float | None:
        """How many times lower a figure is than without care for attitude.

        The aim error and the tip-off are of the whole mission, and the rest from before the tail.
        """
        if not (self.outcome.completed and self.flown and self.blind):
            return None
        part = "figures" if figure in DEPARTURE_LABELS else "before_tail"
        ours, blind = map(attrgetter(f"{part}.{figure}"), (self.flown, self.blind))
        if ours is None:
            return None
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
            "peak_aim_gain": self.gain("peak_aim_mrad"),
            "peak_tip_off_gain": self.gain("peak_tip_off_deg_s"),
            "peak_yaw_gain": self.gain("peak_yaw_mrad"),
            "peak_pointing_gain": self.gain("peak_pointing_mrad"),
            "release_pointing_gain": self.gain("release_pointing_mrad"),
            "frames": self.frames,
            "flight_time_s": self.flight_time_s,
            "violations": self.violations,
        }


def _figures(replay: Replay | None) -> dict[str, Any] | None:
    if replay is None:
        return None
    tail = replay.tail
    return {
        "figures": asdict(replay.figures),
        "before_tail": asdict(replay.before_tail),
        "tail": asdict(tail) if tail else None,
    }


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
    flown = as_run("Flown", telemetry)
    flown = replace(flown, truth=None if telemetry.gaps else as_it_was(flown.replay, plant))
    runs = {flown.name: flown}
    if isinstance(blind_plan, PlanResult) and outcome.completed:
        blind = verify(scenario, blind_plan.plan)
        runs[BLIND_NAME] = Run(BLIND_NAME, blind, truth=flown_open_loop(blind, faults, seed))
    write_report(runs, folder / REPORT_NAME)
    with Archive(archive_path) as archive:
        frames = archive.last_frame_number()
    return DemoFlight(
        outcome=outcome,
        telemetry=telemetry,
        run=flown,
        blind=runs[BLIND_NAME].truth if BLIND_NAME in runs else None,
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
