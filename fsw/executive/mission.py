"""The state that every part of the executive shares, and the events that tell of it."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import kept, seals
from fsw.executive.action import Action
from fsw.executive.attitude import Attitude
from fsw.executive.log import Log
from fsw.executive.settings import Settings
from fsw.hardware import COUNTER_MASK, Hardware
from fsw.link.clock import Clock
from fsw.link.downlink import PAYLOAD, Downlink
from fsw.model import status
from fsw.model.capacity import THREE_AXES, halfwords
from fsw.model.deck import RELEASED
from fsw.model.request import ANY_BERTH, NO_RELEASE
from fsw.planning.planner import Planner

if sys.implementation.name != "micropython":
    from fsw.compat import const

if THREE_AXES:
    from fsw.model.rotation import length

_SCRATCH_BYTES = const(1024)
_MOST_UNLOGGED_BYTES = const(2048)  # half the store


class Mission:
    """Whoever changes the deck, request, action or attitude calls `revise` or `reseal` at once."""

    def __init__(self, hardware: Hardware, planner: Planner) -> None:
        self.hardware = hardware
        self.planner = planner
        self.deck = deck = planner.deck
        self.plan = planner.plan
        self.request = planner.request
        # Of any command, packet or journal record: its fields, then a move for every CubeSat.
        self.largest_body = 144 + max(2 * deck.capacity.slots, 128)
        self.scratch = scratch = bytearray(_SCRATCH_BYTES)
        self.clock = Clock(hardware)
        self.downlink = Downlink(hardware, self.clock, self.largest_body, scratch)
        self.settings = Settings(hardware, planner.options, scratch)
        self.log = Log(hardware, self.settings, self.downlink.store, scratch)
        self.attitude = Attitude(hardware, self.settings, deck)
        self.action = Action(hardware, planner.request)
        self.pinned = halfwords(deck.capacity.aboard)  # the berths, with the cells that were armed
        self.mode = codes.RECOVERING
        self.is_flying = False  # EXECUTING is but one bit from ARMED and from SAFE
        self.reason = self.culprit = 0
        self.waiting = 0  # the reason why a flight is at rest
        self.manifest_high = self.manifest_low = 0
        self.actions = self.steps = 0  # done since the deck was loaded
        self.acted_s = 0  # when the last of them ended, or the flight was started
        self.released_s = 0  # when the last release was, which may be just before the boot
        self.revision = self.ticket = (self.settings.boots & 0x3FF) << 20
        self.needs_plan = False  # a flight must plan before it goes on
        self.attitude_given = False  # since the plan's prediction was made
        self.plan_status = codes.NO_PLAN
        self.plan_checksum = self.plan_revision = self.plan_step = 0
        self.plan_seal = -1  # if there is no finished plan
        self.hears_version_1 = False  # the last command had no source id, like those of that ground
        self.upload = 0  # the transaction whose parts are in the planner's scratch memory
        self.max_upload_bytes = min(2 * len(planner.workspace.pool), 0xFFFF)
        self._seal = self._attitude_seal = 0
        # What telemetry has yet to send: parts from the first up to the last.
        self.housekeeping_due = True
        self.quiet_until_s = 0  # on half duplex, periodic packets would talk over an upload
        self.deck_part = self.plan_part = 1
        self.last_deck_part = self.last_plan_part = 0

    def enter(self, mode: int, reason: int = 0, culprit: int = 0) -> None:
        if mode != self.mode or reason != self.reason:
            self.event(codes.MODE_CHANGED, mode, reason)
        self.mode = mode
        self.is_flying = mode == codes.EXECUTING
        self.reason = reason
        self.culprit = culprit
        self.waiting = 0
        self.housekeeping_due = True
        if not codes.READY <= mode <= codes.PAUSED:
            self.forget_plan()
        if mode != codes.RECOVERING and not codes.ARMED <= mode <= codes.PAUSED:
            self.disarm()

    def hold(self, reason: int, culprit: int = 0, mode: int = codes.SAFE) -> None:
        self.event(codes.HELD, culprit, reason)
        self.enter(mode, reason, culprit)

    def disarm(self) -> None:
        self.settings.note(kept.SCOPE, codes.NOT_ARMED)
        self.settings.keep(kept.UNDER_WAY, 0)

    def pin_berths(self) -> None:
        """Those of the request."""
        for cubesat in range(self.deck.count):
            self.pinned[cubesat] = self.request.berth[cubesat]
        self.reseal()

    def forget_plan(self) -> None:
        self.plan_status = codes.NO_PLAN
        self.plan_seal = -1

    def allows(self, command: int) -> bool:
        return codes.COMMANDS[command][1] >> self.mode & 1 == 1

    def event(self, event: int, value: int = 0, reason: int = 0) -> None:
        packet = self.downlink.packet
        boots = self.settings.boots
        pack_into(codes.EVENT_LAYOUT, packet, PAYLOAD, event, boots, self.actions, reason, value)
        self.downlink.record(codes.EVENT + (event >> 5), PAYLOAD + 12)
        if self.downlink.store.unlogged > _MOST_UNLOGGED_BYTES and not self.action.kind:
            self.log.flush()

    def pack_tilt(self) -> int:
        """The payload of ATTITUDE and ACTION_ATTITUDE; the offset of its end."""
        if THREE_AXES:
            attitude = self.attitude
            pack_into(
                codes.ATTITUDE_LAYOUT,
                self.downlink.packet,
                PAYLOAD,
                self.settings.boots,
                self.actions,
                attitude.axes[0].predicted_urad,
                attitude.axes[1].predicted_urad,
                attitude.axes[0].angle_urad(),
                attitude.axes[1].angle_urad(),
                length(attitude.sigma_urad(0), attitude.sigma_urad(1), attitude.sigma_urad(2)),
            )
        return PAYLOAD + 26

    def revise(self) -> None:
        """Note that the deck or the request has changed."""
        self.revision = (self.revision + 1) & COUNTER_MASK
        self.void_ticket()
        self.reseal()

    def void_ticket(self) -> None:
        """Whoever has looked at the state must look again before they arm, start or change it."""
        self.ticket = (self.ticket + 1) & COUNTER_MASK

    def reseal(self) -> None:
        self._seal = self._checksum()
        self._attitude_seal = seals.of_attitude(self.attitude)

    def sample_attitude(self) -> None:
        """Call on every pass."""
        kind = self.action.kind
        if kind == codes.RELEASE and self.deck.recentre and self.is_flying:
            return  # its report must show the attitude from before the levelling
        self.attitude.sample(
            kind != codes.STEP and not (kind == codes.PUSH and self.deck.three_axes)
        )
        self._attitude_seal = seals.of_attitude(self.attitude)

    def is_sound(self) -> bool:
        return (
            self._seal == self._checksum()
            and self._attitude_seal == seals.of_attitude(self.attitude)
            and (self.plan_seal < 0 or self.plan_seal == seals.of_plan(self.plan))
        )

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
                self.event(codes.DROPPED, each, reason)
        self.revise()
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
        return self.settings.kept[kept.SCOPE] == codes.MISSION

    def lacks_room(self) -> bool:
        """Whether planning failed for want of room, so that the planner knows who is in the way."""
        return self.reason == status.NO_ROOM_FOR_LAYER or self.reason == status.NO_ROOM_FOUND

    def deck_is_ready(self) -> bool:
        return self.hardware.deck_online and not self.hardware.deck_busy

    def _checksum(self) -> int:
        total = seals.of_deck(self.request, self.action) ^ sum(self.pinned)
        return total ^ self.manifest_high ^ self.manifest_low ^ self.actions ^ self.steps
