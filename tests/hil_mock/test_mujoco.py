"""The plant's dynamics against a general rigid-body simulator, which knows none of our formulas."""

import math

import pytest

from hil_mock.faults import Faults
from hil_mock.hardware.dynamics import progress
from hil_mock.hardware.plant import EJECTION_MS, PUSH_MS, STEP_MS, Plant
from tests.hil_mock.decks import form, in_three_axes
from tests.support import missing

SATS = [0, 7, 3, 1, 4000], [6, 1, 1, 2, 2600], [2, 2, 1, 1, 1300]
STORED = [5, 5, 2, 2, 6000, 1], [0, 0, 2, 1, 2600, 5]
PUSH = {3: (0, 0, 1), 4: (0, 0, 1)}
ACTIONS = [{0: (1, 0)}, {0: (0, -1), 1: (0, 1), 2: (-1, 0)}, PUSH, {0: (1, 0), 3: (0, -1)}]
PITCH_M = 0.1
SETTLE_MS = 500
TARGETS = (0, 3)
STROKE_S = 2  # It is slow so that the servos follow it closely.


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


def drive_out(mujoco, model, data):
    """Drive the targets one cell out, and give their speed, worst aim error and tip-off there."""
    joints = [model.joint(f"z{index}") for index in TARGETS]
    model.opt.timestep /= 5  # A coarser staircase of commands makes the targets' speeds ripple.
    start_m, start_s = data.ctrl.copy(), data.time
    place, speed = joints[0].qposadr[0], joints[0].dofadr[0]
    end_m = data.qpos[place] + PITCH_M
    while data.qpos[place] < end_m:
        for index in TARGETS:
            at = 3 * index + 2
            data.ctrl[at] = start_m[at] + PITCH_M * ((data.time - start_s) / STROKE_S) ** 2
        mujoco.mj_step(model, data)
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    flying = (data.subtree_linvel[joint.bodyid[0]] - data.subtree_linvel[0] for joint in joints)
    aim_rad = max(math.atan2(math.hypot(x, y), z) for x, y, z in flying)
    return data.qvel[speed], aim_rad, math.hypot(*data.qvel[3:6])


@pytest.mark.parametrize("three_axes", [False, True])
def test_the_plant_agrees_with_mujoco_after_every_step_and_push_and_a_stroke(three_axes):
    try:
        import mujoco
    except ImportError:
        missing("MuJoCo", "pip install mujoco-core")
    deck = form(*SATS, *STORED, windows=[(0, 0, 8, 8)])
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
    if three_axes:
        speed_m_s, *expected = drive_out(mujoco, model, data)
        assert plant.start_ejection([plant.on_deck[index] for index in TARGETS], speed_m_s)
        plant.advance(EJECTION_MS)
        (ejection,) = plant.ejections
        assert [ejection.aim_rad, ejection.tip_off_rad_s] == pytest.approx(expected, rel=1e-3)
