"""The order in which a leg is drafted, so that balancing never loses a route or raises its peak.

The first draft is the blind leg, made just as with an attitude weight of 0. A later draft is given
only if its peak is no higher. The blind leg is not stored: the planner is deterministic, so it can
be made again on the rare occasion that it is needed.
"""

from fsw.planning.leg.builder import LegBuilder

_BLIND = 0
_BALANCED = 1  # stage by stage, so that all but the first get other routes
_BLIND_AGAIN = 2
_BLIND_BALANCED = 3  # as a whole, with its routes as they are
_LAST = 4

# What follows a draft.
GIVE = 0
BUILD = 1
START_AGAIN = 2

_USUAL_BLIND_KI = 2000  # so much of the blind leg's work is not taken from the budgets


class Drafts:
    def __init__(self, builder: LegBuilder) -> None:
        self.builder = builder
        self.workspace = builder.workspace
        self._draft = self._blind_peak_urad = self._uncounted_ki = 0

    def start(self, only_one: bool) -> None:
        self._draft = _LAST if only_one else _BLIND
        self._uncounted_ki = self.builder.improver.ceiling_urad = 0
        self.workspace.restart()

    def can_fall_back(self) -> bool:
        return self._draft == _BALANCED or self._draft == _BLIND_BALANCED

    def follow(self, peak_urad: int) -> int:
        """What follows a draft that has passed the checker. With BUILD the builder is at work."""
        if self.can_fall_back():
            return GIVE if peak_urad <= self._blind_peak_urad else START_AGAIN
        if self._draft == _LAST:
            return GIVE
        self._blind_peak_urad = peak_urad
        self.builder.improver.ceiling_urad = max(1, peak_urad)
        if self._draft == _BLIND:
            self._uncounted_ki = min(self.workspace.spent_ki, _USUAL_BLIND_KI)
            self.workspace.spent_ki -= self._uncounted_ki
            self.builder.start_balanced()
        else:
            self.builder.resume()
        self._draft += 1
        return BUILD

    def fall_back(self) -> None:
        """Call it between slices, so that the work is counted as it was the first time."""
        self._draft += 1
        self._uncounted_ki += self.workspace.spent_ki
        self.workspace.restart()

    def finish(self) -> None:
        """Leave the work of all the drafts on the meter."""
        self.workspace.spent_ki += self._uncounted_ki
        self._uncounted_ki = 0
