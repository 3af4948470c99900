"""The state that every part of the executive shares, and the events that tell of it."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.action import Action
from fsw.executive.estimator import Estimator
from fsw.executive.settings import Settings
from fsw.hardware import COUNTER_MASK, Hardware
from fsw.link.clock import Clock
from fsw.link.downlink import PAYLOAD, Downlink
from fsw.model import status
from fsw.planning.planner import Planner


class Mission:
    def __init__(self, hardware: Hardware, planner: Planner) -> None:
        self.hardware = hardware
        self.planner = planner
        self.deck = planner.deck
        self.plan = planner.plan
        self.request = planner.request
        # Of any command, packet or journal record: its fields, then a move for every CubeSat.
        self.largest_body = 48 + max(2 * planner.deck.capacity.slots, 128)
        self.clock = Clock(hardware)
        self.downlink = Downlink(hardware, self.clock, self.largest_body)
        self.settings = Settings(hardware, planner.options)
        self.estimator = Estimator(hardware, self.settings)
        self.action = Action(hardware, planner.request)
        self.mode = codes.RECOVERING
        self.reason = self.culprit = 0
        self.actions = self.steps = 0  # done since the deck was loaded
        self.released_s = 0  # when the last release was, which may be just before the boot
        self.revision = (self.settings.boots & 0x3FF) << 20
        self.plan_status = codes.NO_PLAN
        self.plan_checksum = self.plan_revision = self.plan_step = 0
        # What telemetry has yet to send: parts from the first up to the last.
        self.housekeeping_due = True
        self.deck_part = self.plan_part = 1
        self.last_deck_part = self.last_plan_part = 0

    def enter(self, mode: int, reason: int = 0, culprit: int = 0) -> None:
        if mode != self.mode or reason != self.reason:
            self.event(codes.MODE_CHANGED, mode, reason)
        self.mode = mode
        self.reason = reason
        self.culprit = culprit
        self.housekeeping_due = True
        if not codes.READY <= mode <= codes.PAUSED:
            self.plan_status = codes.NO_PLAN

    def hold(self, reason: int, culprit: int = 0, mode: int = codes.SAFE) -> None:
        self.event(codes.HELD, culprit, reason)
        self.enter(mode, reason, culprit)

    def allows(self, command: int) -> bool:
        return codes.COMMANDS[command][1] >> self.mode & 1 == 1

    def event(self, event: int, value: int = 0, reason: int = 0) -> None:
        packet = self.downlink.packet
        boots = self.settings.boots
        pack_into(codes.EVENT_LAYOUT, packet, PAYLOAD, event, boots, self.actions, reason, value)
        self.downlink.record(codes.EVENT + (event >> 5), PAYLOAD + 12)

    def revise(self) -> None:
        """Note that the deck or the request has changed."""
        self.revision = (self.revision + 1) & COUNTER_MASK

    def send_deck(self, first: int = 0, last: int = 0xFFFF) -> None:
        self.deck_part = first
        self.last_deck_part = last

    def send_plan(self, first: int = 0, last: int = 0xFF) -> None:
        self.plan_part = first
        self.last_plan_part = last

    def pending(self) -> int:
        """Targets still aboard."""
        return self.request.pending(0, 0xFFFF)

    def lacks_room(self) -> bool:
        """Whether planning failed for want of room, so that the planner knows who is in the way."""
        return self.reason == status.NO_ROOM_FOR_LAYER or self.reason == status.NO_ROOM_FOUND

    def deck_is_ready(self) -> bool:
        return self.hardware.deck_online and not self.hardware.deck_busy
