"""The planner as the rest of the flight program sees it."""

from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.checker import PlanChecker
from fsw.model.deck import Deck
from fsw.model.plan import Plan
from fsw.model.request import Request
from fsw.planning.options import Options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fsw.planning.paper.planner import PaperPlanner


class Planner:
    """Owns the deck, the request and the plan. Allocates only in its constructor.

    Call `start` or `rebalance`, then `work` until the answer is not BUSY. The deck and the request
    must not change meanwhile. Every plan passes `checker` before DONE is given.
    """

    def __init__(self, capacity: Capacity) -> None:
        self.deck = Deck(capacity)
        self.request = Request(self.deck)
        self.plan = Plan(self.deck, self.request)
        self.checker = PlanChecker(self.plan)
        self.options = Options()
        # Set at start-up by programs that carry the paper's planners: `PaperPlanner(planner)`.
        # It gets a seated plan of releases only, and fills in cells, `steps` and `event_after`
        # through `start(yaw_urad)` and `work()`, with `cause` and `culprit` like ours.
        self.baseline: "PaperPlanner | None" = None
        self.cause = self.culprit = 0

    def start(self, yaw_urad: int) -> None:
        """Plan the next leg of the request from the deck as it stands."""

    def rebalance(self, steps_done: int, events_done: int, yaw_urad: int, idle_steps: int) -> None:
        """Drop the part of the plan already flown, and balance the rest from the yaw given.

        The deck must show the state reached. The new plan starts from it, at step 0 and event 0,
        with slots given out anew and the same remaining events. Up to `idle_steps` are put in
        front: with a release due at once, that is a trim. Works on uplinked plans too.
        """

    def work(self) -> int:
        """One bounded slice. Answers a `status`; `cause` and `culprit` explain a failure."""
        return status.BUSY

    def in_the_way(self, cubesat: int) -> bool:
        """After NO_ROOM_FOR_LAYER: is it in the set whose release would make room?"""
        return False
