"""Runs each authentic, fresh and well-formed command once, and reports on it."""

import sys
from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.commands.table import Commands
from fsw.executive.commands.uplink_owner import UplinkOwner
from fsw.executive.telemetry.packets import Telemetry
from fsw.link.ax25 import CALL_BYTES
from fsw.link.crc import CRC_START, crc16
from fsw.link.downlink import PAYLOAD
from fsw.link.fields import TOO_LARGE, copy, halfword, unpack
from fsw.link.uplink import Uplink

if sys.implementation.name != "micropython":
    from fsw.compat import const

# Offsets in a frame.
_COUNTER = const(2)
_PACKET_ID = const(6)
_SEQUENCE_CONTROL = const(8)
_FLAGS = const(12)  # after the PUS version
_CODE = const(13)
_SOURCE = const(15)
_TRAILER_BYTES = const(18)

_PROOF_BYTES = const(8)
_SAME_PACKET_S = const(600)  # later, the same EXECUTE or RESUME is taken for a new one

_BEGINNINGS = (codes.LOAD_DECK, codes.LOAD_REQUEST, codes.LOAD_PLAN)
# With the flash broken a command could be replayed later. These are worth that risk.
_HARMLESS = (
    codes.PING,
    codes.GET_STATUS,
    codes.GET_DECK,
    codes.GET_PLAN,
    codes.GET_PARAMETER,
    codes.REPLAY,
    codes.GET_STATE,
    codes.GET_SENSORS,
    codes.GET_LOG,
    codes.GET_CRASH,
    codes.GET_SETTINGS,
    codes.GET_GUARDS,
    codes.PAUSE,
    codes.HALT,
    codes.ABORT,
)


class Dispatcher:
    def __init__(self, uplink: Uplink, commands: Commands, telemetry: Telemetry) -> None:
        self.mission = commands.mission
        self.uplink = uplink
        self.commands = commands
        self.loading = commands.loading
        self.telemetry = telemetry
        # How the last fresh command fared, for when it comes again.
        self._accepted = False
        self._reason = self._culprit = 0
        # The last command that must not act twice, even if it is signed anew.
        self._spent_name = self._spent_crc = self._spent_s = -1
        self._uplink_owner = UplinkOwner()

    def work(self) -> bool:
        """Handle at most one frame; False if the radio had no bytes."""
        uplink = self.uplink
        downlink = self.mission.downlink
        settings = self.mission.settings
        has_read = uplink.read()
        if uplink.length:
            call_sign = downlink.call_sign
            downlink.call_sign = uplink.called  # a modem passes only answers of the same kind
            reason = uplink.screen()
            if reason:
                if not uplink.is_not_for_us(call_sign):
                    self._reject(reason, 0)
            elif uplink.is_repeat():
                self._report(True)
            elif self._is_fresh():
                if call_sign != uplink.called:
                    copy(call_sign, 0, uplink.called, 0, CALL_BYTES)
                    settings.table.touch()
                self._take()
            downlink.call_sign = call_sign
        # A ground of version 1 cannot join segments.
        is_unlimited = self.mission.hears_version_1 and settings.max_frame_bytes == 255
        downlink.max_frame_bytes = 1024 if is_unlimited else settings.max_frame_bytes
        downlink.bit_s = settings.downlink_bit_s
        return has_read

    def _is_fresh(self) -> bool:
        """Refuses the frame if it is not, with a proof of the counter to exceed."""
        mission = self.mission
        counter = mission.settings.counter
        arguments = self.loading.arguments
        in_range = unpack(b">I", self.uplink.frame, _COUNTER, _PACKET_ID, arguments) != TOO_LARGE
        if in_range and arguments[0] > counter:
            return True
        packet = mission.downlink.packet
        pack_into(codes.COUNTER_LAYOUT, packet, PAYLOAD, counter, _PROOF_BYTES)
        proof = self.uplink.sign(packet, PAYLOAD, PAYLOAD + 4)
        mission.downlink.send_extra(
            codes.COUNTER, copy(packet, PAYLOAD + 6, proof, 0, _PROOF_BYTES)
        )
        self._reject(codes.STALE_COUNTER, 0)
        return False

    def _take(self) -> None:
        frame = self.uplink.frame
        settings = self.mission.settings
        code = halfword(frame, _CODE)
        end = self.uplink.length - _TRAILER_BYTES
        self.uplink.remember()
        self.mission.hears_version_1 = not halfword(frame, _SOURCE) and not self.uplink.called[0]
        self.loading.culprit = 0
        is_ours = halfword(frame, _PACKET_ID) == 0x1800 | codes.LIVE_APID
        settings.advance_counter(self.loading.arguments[0])
        if not (self.loading.reconciler.recorder.settings_store.save() or code in _HARMLESS):
            reason = codes.FLASH_FAILED
        elif not is_ours or frame[_FLAGS] >> 4 != 2:
            reason = codes.UNKNOWN_COMMAND
        else:
            reason = self.commands.check(code, end)
        # A ticket names its command. EXECUTE and RESUME have only their sequence count.
        has_ticket = code >> 8 == codes.START >> 8
        acts_once = has_ticket or code == codes.EXECUTE or code == codes.RESUME
        name = self.loading.arguments[0] if has_ticket else halfword(frame, _SEQUENCE_CONTROL)
        crc = crc16(frame, _CODE, end, CRC_START) if acts_once else -2
        now_s = self.mission.clock.seconds
        is_spent = (
            (not reason or reason == codes.WRONG_MODE)
            and name == self._spent_name
            and crc == self._spent_crc
            and (has_ticket or now_s - self._spent_s <= _SAME_PACKET_S)
        )
        self._accepted = is_spent or not reason
        if self._accepted:
            self.telemetry.accepted = (self.telemetry.accepted + 1) & 0xFFFF
            self._acknowledge()
            reason = 0 if is_spent else self._run(code)
            if acts_once and not reason:
                self._spent_name = name
                self._spent_crc = crc
                self._spent_s = now_s
        self._reason = reason
        self._culprit = self.loading.culprit
        self._report(False)

    def _run(self, code: int) -> int:
        mission = self.mission
        frame = self.uplink.frame
        sender = halfword(frame, _SOURCE) << 14 | halfword(frame, _SEQUENCE_CONTROL) & 0x3FFF
        begins = code in _BEGINNINGS
        is_part = self.commands.is_for_loading(code) and not begins
        if is_part and not self._uplink_owner.admits(sender):
            return codes.OTHER_UPLINK
        reason = self.commands.run(code)
        if begins and not reason:
            self._uplink_owner.begin(sender)
        elif is_part and (mission.modes.mode == codes.IDLE or mission.modes.mode == codes.PLANNING):
            self._uplink_owner.end()
        return reason

    def _report(self, again: bool) -> None:
        if not self._accepted:
            self._reject(self._reason, self._culprit)
            return
        if again:
            self._acknowledge()
        if self._reason:
            self._send(codes.FAILED, self._reason, self._culprit)
        elif self.uplink.frame[_FLAGS] & codes.ACK_COMPLETION:
            self._send(codes.COMPLETED, 0, 0)

    def _acknowledge(self) -> None:
        if self.uplink.frame[_FLAGS] & codes.ACK_ACCEPTANCE:
            self._send(codes.ACCEPTED, 0, 0)
        if self.uplink.frame[_FLAGS] & codes.ACK_START:
            self._send(codes.STARTED, 0, 0)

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
        if code == codes.STARTED:
            downlink.send_extra(code, PAYLOAD + 4)
        else:
            downlink.send(code, PAYLOAD + (11 if reason else 4))
