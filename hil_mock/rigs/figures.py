"""The true figures of a flight, under the names and definitions of the verifier's predictions."""

import itertools
import math

from hil_mock.hardware.dynamics import ZERO, plus
from hil_mock.hardware.plant import Plant

# Of `dynamics.progress`.
_PEAK_SPEED = 15 / 8
_PEAK_ACCELERATION = 10 / math.sqrt(3)


def true_figures(plant: Plant) -> dict[str, float | None]:
    """Those at a release are None if nothing left."""
    releases = [ejection for ejection in plant.ejections if ejection.left]
    impulses = ((e.roll_impulse_n_m_s, e.pitch_impulse_n_m_s, 0.0) for e in plant.ejections)
    recoils = list(itertools.accumulate(impulses, plus, initial=ZERO))
    peak_recoil = peak_momentum = max(math.hypot(*recoil) for recoil in recoils)
    peak_torque = 0.0
    for shift in plant.shifts:
        seconds = shift.duration_ms / 1000
        held = plus(recoils[shift.after_ejections], shift.momentum_kg_m2, -_PEAK_SPEED / seconds)
        peak_momentum = max(peak_momentum, math.hypot(*held))
        torque = math.hypot(*shift.momentum_kg_m2) * _PEAK_ACCELERATION / seconds**2
        peak_torque = max(peak_torque, torque)
    attitudes_rad = [plant.start_rad, *(shift.attitude_rad for shift in plant.shifts)]
    return {
        "peak_yaw_mrad": 1000 * max(abs(yaw_rad) for _, _, yaw_rad in attitudes_rad),
        "release_yaw_mrad": max((1000 * abs(each.yaw_rad) for each in releases), default=None),
        "peak_pointing_mrad": 1000 * max(math.hypot(*each) for each in attitudes_rad),
        "release_pointing_mrad": max((1000 * each.pointing_rad for each in releases), default=None),
        "peak_turn_mrad": 1000 * max((shift.turn_rad for shift in plant.shifts), default=0.0),
        "peak_recoil_n_m_s": peak_recoil,
        "peak_wheel_momentum_n_m_s": peak_momentum,
        "peak_wheel_torque_n_m": peak_torque,
    }
