"""The state that every part of the executive shares, and the events that tell of it."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.attitude.estimator import ESTIMATED, POINTING_SIGMA, PREDICTED, Attitude
from fsw.executive.state import modes
from fsw.executive.state.action import Action
from fsw.executive.state.memory import Memory
from fsw.executive.state.parameters import Parameters
from fsw.executive.state.permission import Permission
from fsw.executive.state.settings import Settings
from fsw.executive.state.timekeeper import Timekeeper
from fsw.hardware import COUNTER_MASK, Hardware
from fsw.link.clock import Clock
from fsw.link.downlink import PAYLOAD, Downlink
from fsw.model import status
from fsw.model.capacity import halfwords, words
from fsw.model.deck import RELEASED
from fsw.model.request import ANY_BERTH, NO_RELEASE
from fsw.planning.planner import Planner

if sys.implementation.name != "micropython":
    from fsw.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

_SCRATCH_BYTES = const(1152)  # for the longest journal record, and for a packet
_MOST_UNLOGGED_BYTES = const(2048)  # half the store


class Mission:
    """Whoever changes the deck or the request calls `revise` before any event or flash write."""

    def __init__(self, hardware: Hardware, planner: Planner) -> None:
        self.hardware = hardware
        self.planner = planner
        self.deck = deck = planner.deck
        self.plan = planner.plan
        self.request = planner.request
        # Of any command or packet: its fields, then a move for every CubeSat.
        self.largest_body = 144 + max(2 * deck.capacity.slots, 128)
        self.scratch = bytearray(_SCRATCH_BYTES)
        self.clock = Clock(hardware)
        self.downlink = Downlink(hardware, self.clock, self.largest_body, self.scratch)
        self.flush_log: "Callable[[], None] | None" = None

        self.memory = memory = Memory()
        self.modes = modes.Modes()
        self.settings = Settings(memory.settings)
        self.timekeeper = Timekeeper(memory.time, hardware, self.clock)
        self.permission = Permission(memory.permission, self.settings, self.timekeeper)
        self.parameters = Parameters(self.settings, self.permission, planner.options)
        self.action = Action(hardware, planner.request)
        self.attitude = Attitude(self.action, self.settings, self.permission)
        self.reading = words(8)  # scratch, for `Attitude.read`

        self.manifest_high = self.manifest_low = 0
        self.actions = self.steps = 0  # done since the deck was loaded
        self.is_draft = False  # The deck or the request is being uplinked, and must not be saved.
        self.draft_yaw_urad = 0  # that the deck being uplinked starts from
        self.revision = self.ticket = 0
        self.pinned = halfwords(deck.capacity.aboard)  # the berths, with the cells that were armed
        self.needs_plan = False  # A flight must plan before it goes on.
        self.plan_status = codes.NO_PLAN
        self.plan_checksum = self.plan_revision = 0
        self.plan_step = self.plan_event = 0  # how many of each have been flown
        self.waiting = 0  # the reason why a flight is at rest
        self.acted_s = 0  # when the last action ended, or the flight was started

        self.hears_version_1 = False  # The last command had no source id, as from that ground.
        self.upload = 0  # the transaction whose parts are in the planner's scratch memory
        self.max_upload_bytes = min(2 * len(planner.workspace.pool), 0xFFFF)
        # What telemetry has yet to send: parts from the first up to the last.
        self.housekeeping_due = True
        self.quiet_until_s = 0  # On half duplex, periodic packets would talk over an upload.
        self.deck_part = self.plan_part = 1
        self.last_deck_part = self.last_plan_part = 0
        self._told_mode = codes.RECOVERING
        self._told_reason = 0

    def signal(self, signal: int, reason: int = 0, culprit: int = 0) -> None:
        """Change the mode as the table says, and drop whatever the new mode does not keep."""
        if not self.modes.take(signal, reason, culprit):
            return
        mode = self.modes.mode
        self.waiting = 0
        self.housekeeping_due = True
        if not self.modes.is_among(modes.KEEP_THE_PLAN):
            self.set_plan_status(codes.NO_PLAN)
        if not self.modes.is_among(modes.KEEP_THE_ARMING):
            self.permission.withdraw()
        elif mode == codes.PAUSED:
            self.permission.suspend(self.permission.stop_in)
        may_be_undone = self.is_draft and mode == codes.IDLE
        if (mode != self._told_mode or reason != self._told_reason) and not may_be_undone:
            self._told_mode = mode
            self._told_reason = reason
            self.event(codes.MODE_CHANGED, mode, reason)

    def hold(self, reason: int, culprit: int = 0, signal: int = modes.FAULT) -> None:
        self.event(codes.HELD, culprit, reason)
        self.signal(signal, reason, culprit)

    def pin_berths(self) -> None:
        """Those of the request."""
        for cubesat in range(self.deck.count):
            self.pinned[cubesat] = self.request.berth[cubesat]

    def set_plan_status(self, plan_status: int) -> None:
        self.plan_status = plan_status
        self.memory.watch_plan(self.has_plan())

    def has_plan(self) -> bool:
        return self.plan_status == status.DONE or self.plan_status == status.OVER_YAW_LIMIT

    def event(self, event: int, value: int = 0, reason: int = 0) -> None:
        packet = self.downlink.packet
        boots = self.settings.boots
        pack_into(codes.EVENT_LAYOUT, packet, PAYLOAD, event, boots, self.actions, reason, value)
        self.downlink.record(codes.EVENT + (event >> 5), PAYLOAD + 12)
        is_piling_up = self.downlink.store.unlogged > _MOST_UNLOGGED_BYTES
        if is_piling_up and self.flush_log and not self.action.kind:
            self.flush_log()

    def pack_tilt(self, reading: "array[int]") -> int:
        """The payload of ATTITUDE and ACTION_ATTITUDE; the offset of its end."""
        pack_into(
            codes.ATTITUDE_LAYOUT,
            self.downlink.packet,
            PAYLOAD,
            self.settings.boots,
            self.actions,
            reading[PREDICTED],
            reading[PREDICTED + 1],
            reading[ESTIMATED],
            reading[ESTIMATED + 1],
            reading[POINTING_SIGMA],
        )
        return PAYLOAD + 26

    def revise(self) -> None:
        """Note that the deck or the request has changed."""
        self.memory.cargo.is_changed = True
        self.revision = (self.revision + 1) & COUNTER_MASK
        self.void_ticket()

    def void_ticket(self) -> None:
        """Whoever has looked at the state must look again before they arm, start or change it."""
        self.ticket = (self.ticket + 1) & COUNTER_MASK

    def drop(self, cubesat: int, whole_release: bool, reason: int) -> bool:
        """Take a target out of the request; False if it is not one that is still aboard."""
        request = self.request
        release = request.release_of[cubesat] if cubesat < self.deck.count else NO_RELEASE
        if release == NO_RELEASE or self.deck.state[cubesat] == RELEASED:
            return False
        for each in range(self.deck.count):
            is_meant = request.release_of[each] == release if whole_release else each == cubesat
            if is_meant and self.deck.state[each] != RELEASED:
                request.release_of[each] = NO_RELEASE
                request.berth[each] = ANY_BERTH
                self.revise()
                self.event(codes.DROPPED, each, reason)
        return True

    def send_deck(self, first: int = 0, last: int = 0xFFFF) -> None:
        self.deck_part = first
        self.last_deck_part = last

    def send_plan(self, first: int = 0, last: int = 0xFF) -> None:
        self.plan_part = first
        self.last_plan_part = last

    def pending(self) -> int:
        """Targets still aboard."""
        return self.request.pending(0, NO_RELEASE)

    def is_mission_armed(self) -> bool:
        return self.permission.scope == codes.MISSION

    def lacks_room(self) -> bool:
        """Whether planning failed for want of room, so that the planner knows who is in the way."""
        reason = self.modes.reason
        return reason == status.NO_ROOM_FOR_LAYER or reason == status.NO_ROOM_FOUND

    def deck_is_ready(self) -> bool:
        return self.hardware.deck_online and not self.hardware.deck_busy
