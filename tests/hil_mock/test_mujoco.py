"""The plant's dynamics against a general rigid-body simulator, which knows none of our formulas."""

import pytest

from hil_mock.faults import Faults
from hil_mock.hardware.dynamics import progress
from hil_mock.hardware.plant import PUSH_MS, STEP_MS, Plant
from tests.hil_mock.decks import form, in_three_axes
from tests.support import missing

SATS = [0, 7, 3, 1, 4000], [6, 1, 1, 2, 2600], [2, 2, 1, 1, 1300]
STORED = [5, 5, 2, 2, 6000, 1], [0, 0, 2, 1, 2600, 5]
PUSH = {3: (0, 0, 1), 4: (0, 0, 1)}
ACTIONS = [{0: (1, 0)}, {0: (0, -1), 1: (0, 1), 2: (-1, 0)}, PUSH, {0: (1, 0), 3: (0, -1)}]
PITCH_M = 0.1
SETTLE_MS = 500


def model_xml(plant):
    boxes = servos = ""
    for index, (x, y, w, h, *_) in enumerate(SATS + STORED):
        joints = ""
        for name, axis in (("x", "1 0 0"), ("y", "0 1 0"), ("z", "0 0 1")):
            joints += f'<joint name="{name}{index}" type="slide" axis="{axis}"/>'
            servos += f'<position joint="{name}{index}" kp="1e5" kv="1000"/>'
        z = min(0, len(SATS) - 1 - index) if plant.three_axes else 0
        boxes += (
            f'<body pos="{(x + w / 2 - 4) * PITCH_M} {(y + h / 2 - 4) * PITCH_M} {z * PITCH_M}">'
            f'{joints}<geom type="box" size="{w * PITCH_M / 2} {h * PITCH_M / 2} 0.05" '
            f'pos="{" ".join(map(str, plant.masses.off_middle_m[index]))}" '
            f'mass="{plant.masses_kg[index]}"/></body>'
        )
    platform = f'type="box" size="0.4 0.4 0.2" pos="0 0 {-0.2 * plant.three_axes}" mass="40"'
    return f"""<mujoco>
      <option gravity="0 0 0" timestep="0.001" integrator="RK4"><flag contact="disable"/></option>
      <worldbody><body><freejoint/><geom {platform}/>{boxes}</body></worldbody>
      <actuator>{servos}</actuator></mujoco>"""


@pytest.mark.parametrize("three_axes", [False, True])
def test_the_attitude_agrees_with_mujoco_after_every_step_and_push(three_axes):
    try:
        import mujoco
    except ImportError:
        missing("MuJoCo", "pip install mujoco-core")
    deck = form(*SATS, *STORED)
    faults = Faults(mass_error=0.02, centre_error_m=0.02)
    plant = Plant(in_three_axes(deck) if three_axes else deck, faults, seed=3)
    model = mujoco.MjModel.from_xml_string(model_xml(plant))
    data = mujoco.MjData(model)
    for moves in ACTIONS:
        if moves is PUSH:
            assert plant.start_push()
        else:
            assert plant.start_step([(plant.on_deck[index], way) for index, way in moves.items()])
        duration_ms = PUSH_MS if moves is PUSH else STEP_MS
        plant.advance(duration_ms)
        start_m = data.ctrl.copy()
        for time_ms in range(1, duration_ms + SETTLE_MS):
            covered_m = PITCH_M * progress(min(1, time_ms / duration_ms))
            for index, way in moves.items():
                for at, cells in enumerate(way[: 2 + three_axes], 3 * index):
                    data.ctrl[at] = start_m[at] + cells * covered_m
            mujoco.mj_step(model, data)
        error_rad = data.qvel[:3].copy()
        mujoco.mju_quat2Vel(error_rad, data.qpos[3:7], 1)
        assert min(map(abs, error_rad if three_axes else error_rad[2:])) > 5e-5
        assert plant.attitude.error_rad == pytest.approx(list(error_rad), abs=1e-6)
        assert max(map(abs, data.qvel[3:6])) < 1e-6
