"""What the improver asks of a way to find another route."""


class Proposal:
    """It routes the stage last surveyed, which ends the plan."""

    def advance(self) -> int:
        """BUSY; DONE, when the plan ends with the new route; or EXHAUSTED, when the stage's steps
        may hold anything."""
        raise NotImplementedError
