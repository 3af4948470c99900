"""The cost function (the paper's section 4.3): f = k_h (g + h) + k_omega |omega|.

g and h are in cells and omega in mrad/s. Only the order of costs matters, so they are kept as
f / k_omega, in urad/s: the inner loop then only adds.
"""

import sys

if sys.implementation.name != "micropython":
    from fsw.compat import const

MAX_OMEGA_URAD_S = const(100000000)
MAX_COST = const(500000000)

_DETOUR_CELLS = const(2)  # the least that going round anything adds to a path


class CostFunction:
    def __init__(self) -> None:
        self.weighs_omega = False
        self._cell_cost = 1

    def set_weights(self, k_h: int, k_omega: int) -> None:
        """Each from 0 to 1000."""
        self.weighs_omega = k_omega > 0
        self._cell_cost = max(1, k_h * 1000 // k_omega) if k_omega else 1

    def of_target_move(self, h_before: int, h_after: int, moves: bool) -> int:
        """The rise in k_h (g + h). A step adds one to g, unless the target rests at its berth."""
        g_rise = 1 if moves or h_before else 0
        return self._cell_cost * (g_rise + h_after - h_before)

    def of_detour(self) -> int:
        return self._cell_cost * _DETOUR_CELLS

    def of_disturbance(self, omega_urad_s: int) -> int:
        """P = k_omega |omega|."""
        return abs(omega_urad_s) if self.weighs_omega else 0
