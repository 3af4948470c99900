"""What the operator can set about planning."""

# Algorithms.
DEFAULT = 0
ASTAR = 1
PAPER = 2

DEFAULT_EFFORT = 100
MAX_EFFORT = 100000
MAX_WEIGHT = 1000
THOROUGH_EFFORT = 1000  # from here, larger crews, wider beams and more routes pay


class Options:
    def __init__(self) -> None:
        self.algorithm = DEFAULT
        self.effort = DEFAULT_EFFORT  # the work budget, in percent of the default
        self.yaw_limit_urad = 0  # 0: none
        # The default planner's trade; each is a percentage, 0 to 1000.
        self.attitude_weight = 100  # 0 routes only
        self.move_weight = 100  # more: fewer moves, more yaw
        self.step_allowance = 100  # of the usual idle steps added for balancing
        # The paper's planner. f = k_h (g + h) + k_omega |omega|; each 0 to 1000.
        self.k_h = 10
        self.k_omega = 10
        self.targets_only = False
        self.path_coordination = True
        self.open_list_filter = True
