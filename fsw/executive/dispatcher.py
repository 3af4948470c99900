"""Runs each authentic, fresh and well-formed command once, and reports on it."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.loading import ARGUMENTS, Loading
from fsw.executive.operations import Operations
from fsw.executive.telemetry import Telemetry
from fsw.link.downlink import PAYLOAD
from fsw.link.fields import TOO_LARGE, halfword, unpack
from fsw.link.uplink import Uplink

if sys.implementation.name != "micropython":
    from fsw.compat import const

# Offsets in a frame.
_COUNTER = const(2)
_PACKET_ID = const(6)
_SEQUENCE_CONTROL = const(8)
_PUS_VERSION = const(12)
_CODE = const(13)
_TRAILER_BYTES = const(18)


class Dispatcher:
    def __init__(
        self, uplink: Uplink, loading: Loading, operations: Operations, telemetry: Telemetry
    ) -> None:
        self.mission = operations.mission
        self.uplink = uplink
        self.loading = loading
        self.telemetry = telemetry
        # How the last fresh command fared, for when it comes again.
        self._accepted = False
        self._reason = self._culprit = 0
        self._handlers = {
            codes.PING: operations.ping,
            codes.GET_STATUS: operations.get_status,
            codes.GET_DECK: operations.get_deck,
            codes.GET_PLAN: operations.get_plan,
            codes.GET_PARAMETER: operations.get_parameter,
            codes.SET_PARAMETER: operations.set_parameter,
            codes.REPLAY: operations.replay,
            codes.SET_YAW: operations.set_yaw,
            codes.LOAD_DECK: loading.load_deck,
            codes.ADD_WINDOW: loading.add_window,
            codes.ADD_BLOCKED: loading.add_blocked,
            codes.ADD_CUBESAT: loading.add_cubesat,
            codes.COMMIT_DECK: loading.commit_deck,
            codes.LOAD_REQUEST: loading.load_request,
            codes.ADD_TARGET: loading.add_target,
            codes.COMMIT_REQUEST: loading.commit_request,
            codes.PLAN: operations.plan,
            codes.LOAD_PLAN: loading.load_plan,
            codes.ADD_STEP: loading.add_step,
            codes.COMMIT_PLAN: loading.commit_plan,
            codes.ARM: operations.arm,
            codes.EXECUTE: operations.execute,
            codes.PAUSE: operations.pause,
            codes.RESUME: operations.resume,
            codes.ABORT: operations.abort,
            codes.RECOVER: operations.recover,
        }

    def work(self) -> bool:
        """Handle at most one frame; False if the radio had no bytes."""
        uplink = self.uplink
        if not uplink.read():
            return False
        if uplink.length:
            reason = uplink.screen()
            if reason:
                self._reject(reason, 0)
            elif uplink.is_repeat():
                self._report(True)
            else:
                self._take_fresh()
        return True

    def _take_fresh(self) -> None:
        uplink = self.uplink
        settings = self.mission.settings
        arguments = self.loading.arguments
        in_range = unpack(b">I", uplink.frame, _COUNTER, _PACKET_ID, arguments) != TOO_LARGE
        if not in_range or arguments[0] <= settings.counter:
            self._reject(codes.STALE_COUNTER, 0)
            return
        uplink.remember()
        code = halfword(uplink.frame, _CODE)
        # With the flash broken a command could be replayed later. Stopping is worth that risk.
        harmless = code == codes.PAUSE or code == codes.ABORT or code <= codes.GET_PARAMETER
        self.loading.culprit = 0
        if settings.advance_counter(arguments[0]) or harmless:
            self._reason = self._check(code)
        else:
            self._reason = codes.FLASH_FAILED
        self._accepted = not self._reason
        if self._accepted:
            self.telemetry.accepted = (self.telemetry.accepted + 1) & 0xFFFF
            self._send(codes.ACCEPTED, 0, 0)
            self._reason = self._handlers[code]()
        self._culprit = self.loading.culprit
        self._report(False)

    def _check(self, code: int) -> int:
        """Reads the arguments; answers a reason to reject the command, or 0."""
        frame = self.uplink.frame
        is_ours = halfword(frame, _PACKET_ID) == 0x1800 | codes.LIVE_APID
        if not is_ours or frame[_PUS_VERSION] >> 4 != 2 or code not in self._handlers:
            return codes.UNKNOWN_COMMAND
        end = self.uplink.length - _TRAILER_BYTES
        read = unpack(codes.COMMANDS[code][0], frame, ARGUMENTS, end, self.loading.arguments)
        if read != end:
            return codes.OUT_OF_RANGE if read == TOO_LARGE else codes.BAD_LENGTH
        if not self.mission.allows(code):
            self.loading.culprit = self.mission.mode
            return codes.WRONG_MODE
        return 0

    def _report(self, again: bool) -> None:
        if not self._accepted:
            self._reject(self._reason, self._culprit)
            return
        if again:
            self._send(codes.ACCEPTED, 0, 0)
        self._send(codes.FAILED if self._reason else codes.COMPLETED, self._reason, self._culprit)

    def _reject(self, reason: int, culprit: int) -> None:
        self.telemetry.rejected = (self.telemetry.rejected + 1) & 0xFFFF
        if self.uplink.length >= _SEQUENCE_CONTROL + 2:  # else there is nothing to name it by
            self._send(codes.REJECTED, reason, culprit)

    def _send(self, code: int, reason: int, culprit: int) -> None:
        """A success report is the first four bytes of a failure report."""
        frame = self.uplink.frame
        downlink = self.mission.downlink
        pack_into(
            codes.FAILURE_LAYOUT,
            downlink.packet,
            PAYLOAD,
            halfword(frame, _PACKET_ID),
            halfword(frame, _SEQUENCE_CONTROL),
            reason,
            culprit,
            self.mission.settings.counter,
        )
        downlink.send(code, PAYLOAD + (11 if reason else 4))
