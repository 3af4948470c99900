"""The true figures of a flight, under the names and definitions of the verifier's predictions."""

import itertools
import math
from statistics import median

from hil_mock.hardware.dynamics import ZERO, plus
from hil_mock.hardware.plant import Plant
from hil_mock.hardware.record import Ejection

# Of `dynamics.progress`.
_PEAK_SPEED = 15 / 8
_PEAK_ACCELERATION = 10 / math.sqrt(3)


def departure_of(ejection: Ejection) -> dict[str, float | None]:
    """The aim error and the tip-off, which are None if the plant has not noted them."""
    aim_rad, tip_off_rad_s = ejection.aim_rad, ejection.tip_off_rad_s
    return {
        "aim_mrad": None if aim_rad is None else 1000 * aim_rad,
        "tip_off_deg_s": None if tip_off_rad_s is None else math.degrees(tip_off_rad_s),
    }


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
        **_worst_and_median(releases, "aim_mrad"),
        **_worst_and_median(releases, "tip_off_deg_s"),
        "peak_yaw_mrad": 1000 * max(abs(yaw_rad) for _, _, yaw_rad in attitudes_rad),
        "release_yaw_mrad": max((1000 * abs(each.yaw_rad) for each in releases), default=None),
        "peak_pointing_mrad": 1000 * max(math.hypot(*each) for each in attitudes_rad),
        "release_pointing_mrad": max((1000 * each.pointing_rad for each in releases), default=None),
        "peak_turn_mrad": 1000 * max((shift.turn_rad for shift in plant.shifts), default=0.0),
        "peak_recoil_n_m_s": peak_recoil,
        "peak_wheel_momentum_n_m_s": peak_momentum,
        "peak_wheel_torque_n_m": peak_torque,
    }


def _worst_and_median(releases: list[Ejection], name: str) -> dict[str, float | None]:
    """Both are None unless every release has the figure: a part must not pass for the whole."""
    values = [value for each in releases if (value := departure_of(each)[name]) is not None]
    is_known = releases and len(values) == len(releases)
    return {
        f"peak_{name}": max(values) if is_known else None,
        f"median_{name}": median(values) if is_known else None,
    }
