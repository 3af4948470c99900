"""The plant's dynamics against a general rigid-body simulator, which knows none of our formulas."""

import math

import pytest

from hil_mock.faults import Faults
from hil_mock.hardware.dynamics import progress
from hil_mock.hardware.plant import STEP_MS, Plant
from tests.hil_mock.decks import form
from tests.support import missing

SATS = [0, 7, 3, 1, 4000], [6, 1, 1, 2, 2600], [2, 2, 1, 1, 1300], [5, 5, 2, 2, 6000, 1]
STEPS = [{0: (1, 0)}, {0: (0, -1), 1: (0, 1), 2: (-1, 0)}, {0: (1, 0), 2: (0, -1)}]
PITCH_M = 0.1
SETTLE_MS = 500


def model_xml(plant):
    boxes = servos = ""
    for index, (x, y, w, h, *_) in enumerate(SATS):
        joints = ""
        for name, axis in (("x", "1 0 0"), ("y", "0 1 0")) if index in plant.on_deck else ():
            joints += f'<joint name="{name}{index}" type="slide" axis="{axis}"/>'
            servos += f'<position joint="{name}{index}" kp="1e5" kv="1000"/>'
        boxes += (
            f'<body pos="{(x + w / 2 - 4) * PITCH_M} {(y + h / 2 - 4) * PITCH_M} 0">{joints}'
            f'<geom type="box" size="{w * PITCH_M / 2} {h * PITCH_M / 2} 0.05" '
            f'mass="{plant.masses_kg[index]}"/></body>'
        )
    return f"""<mujoco>
      <option gravity="0 0 0" timestep="0.001" integrator="RK4"><flag contact="disable"/></option>
      <worldbody><body><freejoint/><geom type="box" size="0.4 0.4 0.05" mass="40"/>{boxes}</body>
      </worldbody><actuator>{servos}</actuator></mujoco>"""


def test_yaw_agrees_with_mujoco_after_every_step():
    try:
        import mujoco
    except ImportError:
        missing("MuJoCo", "pip install mujoco-core")
    plant = Plant(form(*SATS), Faults(mass_error=0.02), seed=3)
    model = mujoco.MjModel.from_xml_string(model_xml(plant))
    data = mujoco.MjData(model)
    for moves in STEPS:
        start_m = data.ctrl.copy()
        for time_ms in range(1, STEP_MS + SETTLE_MS):
            covered_m = PITCH_M * progress(min(1, time_ms / STEP_MS))
            for index, way in moves.items():
                for axis in (0, 1):
                    data.ctrl[2 * index + axis] = start_m[2 * index + axis] + way[axis] * covered_m
            mujoco.mj_step(model, data)
        assert plant.start_step([(plant.on_deck[index], way) for index, way in moves.items()])
        plant.advance(STEP_MS)
        yaw_rad = 2 * math.atan2(data.qpos[6], data.qpos[3])
        assert abs(yaw_rad) > 0.001
        assert plant.yaw_rad == pytest.approx(yaw_rad, abs=1e-6)
        assert abs(data.qvel[5]) < 1e-6
