"""What the planner asks of the paper's planners."""


class Baseline:
    """Another planner, which `Planner` runs in place of its own when the options ask for it."""

    cause = culprit = 0

    def start(self, yaw_urad: int) -> None:
        """Given a seated plan of releases only, fill in the cells, `steps` and `event_after`."""
        raise NotImplementedError

    def work(self) -> int:
        """One bounded slice: BUSY, DONE, IMPOSSIBLE or EXHAUSTED."""
        raise NotImplementedError

    def counters(self) -> "dict[str, int]":
        """How much searching it took. Allocates."""
        raise NotImplementedError
