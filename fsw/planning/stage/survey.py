"""Size up a stage before it is routed, and catch what is plainly impossible."""

from fsw.model import status
from fsw.model.capacity import STORED_LAYERS
from fsw.model.plan import PUSH
from fsw.planning.stage.goals import UNREACHABLE
from fsw.planning.stage.room import Room, count_cells

_CROWDED_HOLES_PERCENT = 35
_FEW_CUBESATS = 4


class Survey:
    """Looks at the deck as it stands at the plan's present end, one slot at a time."""

    def __init__(self, room: Room) -> None:
        self.room = room
        self.goals = room.goals
        self.plan = room.goals.plan
        self.moves_to_go = bytearray(self.plan.stride)  # by slot, were it alone
        self.target_moves = 0  # the least that they need between them
        self.targets = 0  # at a push, everyone is one
        self.lower_bound = self.standing = self.holes = self.cause = self.culprit = 0
        self.event = self._slot = self._target_cells = 0

    def start(self, event: int) -> None:
        self.event = event
        self._slot = self.lower_bound = self.standing = self._target_cells = self.cause = 0
        self.targets = self.target_moves = 0
        self.holes = self.room.open_cells

    def advance(self) -> int:
        """Returns the work, or 0 when finished. A `cause` then means impossible."""
        plan = self.plan
        event = self.event
        slot = self._slot
        if self.cause or slot > plan.slots:
            return 0
        self._slot += 1
        push = plan.event_kind[event] == PUSH
        if slot == plan.slots:
            self._count_cells(push)
            return 1500
        work = 600
        moves = 0
        if plan.stands_before(slot, event):
            self.standing += 1
            self.holes -= plan.w[slot] * plan.h[slot]
            if push or plan.leaves[slot] == event:
                self.targets += 1
                self._target_cells += plan.w[slot] * plan.h[slot]
                self.culprit = plan.cubesat[slot]
                work += self.goals.measure(slot, event)
                moves = self.goals.distance[plan.cell(plan.steps, slot)]
        if moves == UNREACHABLE:
            self.cause = status.NO_ROOM_FOR_LAYER if push else status.NO_WAY_TO_WINDOW
        self.moves_to_go[slot] = moves
        self.target_moves += moves
        self.lower_bound = max(self.lower_bound, moves)
        return work

    def is_crowded(self) -> bool:
        """Then hardly any route is as short as `lower_bound`."""
        few_holes = 100 * self.holes < _CROWDED_HOLES_PERCENT * self.room.open_cells
        return few_holes and self.standing > _FEW_CUBESATS

    def _count_cells(self, push: bool) -> None:
        if STORED_LAYERS and push:
            landing_cells = 0
            for y in range(self.plan.deck.height):
                landing_cells += count_cells(
                    self.goals.landing[self.plan.deck.height * self.event + y]
                )
            if landing_cells > self.holes:
                self.cause = status.NO_ROOM_FOR_LAYER
        elif self._target_cells > self.room.window_cells:
            self.cause = status.WINDOWS_TOO_SMALL
