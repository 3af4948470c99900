"""Checks a command's arguments and mode, and runs it: alone, or with the rest of a transaction."""

from fsw.dictionary import codes
from fsw.executive.commands.arming import Arming
from fsw.executive.commands.loading import ARGUMENTS, Loading
from fsw.executive.commands.operations import Operations
from fsw.executive.commands.recovery import Recovery
from fsw.executive.commands.transaction import Transaction
from fsw.executive.telemetry.packets import Telemetry
from fsw.link.fields import TOO_LARGE, halfword, unpack


class Commands:
    def __init__(
        self, loading: Loading, operations: Operations, arming: Arming, telemetry: Telemetry
    ) -> None:
        self.mission = loading.mission
        self.loading = loading
        self._reconciler = operations.reconciler
        self._transaction = Transaction(loading)
        recovery = Recovery(operations.reconciler, loading)
        self._handlers = {
            codes.PING: operations.ping,
            codes.GET_STATUS: operations.get_status,
            codes.GET_DECK: operations.get_deck,
            codes.GET_PLAN: operations.get_plan,
            codes.GET_PARAMETER: operations.get_parameter,
            codes.SET_PARAMETER: operations.set_parameter,
            codes.REPLAY: operations.replay,
            codes.SET_YAW: operations.set_yaw,
            codes.SET_TIME: operations.set_time,
            codes.SET_ATTITUDE: operations.set_attitude,
            codes.RELEARN_BIAS: operations.relearn_bias,
            codes.PLAN: operations.plan,
            codes.GET_STATE: telemetry.get_state,
            codes.GET_SENSORS: telemetry.get_sensors,
            codes.GET_LOG: telemetry.get_log,
            codes.GET_CRASH: telemetry.get_crash,
            codes.GET_SETTINGS: telemetry.get_settings,
            codes.GET_GUARDS: telemetry.get_guards,
            codes.LOAD_DECK: loading.load_deck,
            codes.NAME_DECK: loading.name_deck,
            codes.ADD_AXES: loading.add_axes,
            codes.ADD_WINDOW: loading.add_window,
            codes.ADD_BLOCKED: loading.add_blocked,
            codes.ADD_CUBESAT: loading.add_cubesat,
            codes.MARK_STUCK: loading.mark_stuck,
            codes.COMMIT_DECK: loading.commit_deck,
            codes.LOAD_REQUEST: loading.load_request,
            codes.ADD_TARGET: loading.add_target,
            codes.COMMIT_REQUEST: loading.commit_request,
            codes.LOAD_PLAN: loading.load_plan,
            codes.ADD_STEP: loading.add_step,
            codes.COMMIT_PLAN: loading.commit_plan,
            codes.COMMIT_PIECE: loading.commit_piece,
            codes.UPLOAD: self._transaction.upload,
            codes.ARM: arming.arm,
            codes.ARM_TERMS: arming.arm_terms,
            codes.EXECUTE: arming.execute,
            codes.START: arming.start,
            codes.RESUME: arming.start,
            codes.PAUSE: arming.pause,
            codes.HALT: arming.halt,
            codes.ABORT: arming.abort,
            codes.RECOVER: recovery.recover,
            codes.DROP: recovery.drop,
            codes.MASK_SENSOR: recovery.mask_sensor,
            codes.SETTLE: recovery.settle,
        }

    def check(self, code: int, end: int) -> int:
        """Reads the arguments from the frame, up to `end`. Answers a reason to refuse, or 0."""
        loading = self.loading
        if code not in codes.COMMANDS:
            return codes.UNKNOWN_COMMAND
        read = unpack(codes.COMMANDS[code][0], loading.frame, ARGUMENTS, end, loading.arguments)
        if read != end:
            return codes.OUT_OF_RANGE if read == TOO_LARGE else codes.BAD_LENGTH
        if not self.mission.modes.allows(code):
            loading.culprit = self.mission.modes.mode
            return codes.WRONG_MODE
        return 0

    def is_for_loading(self, code: int) -> bool:
        return code >> 8 == codes.LOAD_DECK >> 8 or codes.LOAD_PLAN <= code <= codes.COMMIT_PIECE

    def run(self, code: int) -> int:
        """Answers a reason, or 0."""
        mission = self.mission
        given = self.loading.arguments
        is_commit = code == codes.COMMIT_UPLOAD
        reason = self._transaction.check(given[1], given[2], given[3]) if is_commit else 0
        if not reason and code >> 8 == codes.START >> 8 and given[0] != mission.ticket:
            reason = codes.OVERTAKEN
        if reason:
            return reason
        self.loading.begin_command(is_commit)
        return self._run_transaction(given[2]) if is_commit else self._handle(code)

    def _handle(self, code: int) -> int:
        reason = self._handlers[code]()
        if self.mission.is_draft and self.is_for_loading(code):
            self.mission.memory.cargo.is_changed = True
        return reason

    def _run_transaction(self, total: int) -> int:
        mission = self.mission
        loading = self.loading
        mission.upload = 0
        if mission.is_draft:
            self._reconciler.recover()
            if mission.modes.mode == codes.RECOVERING:
                self._reconciler.work_in_recovery()
        mode = mission.modes.mode
        at = reason = service = 0
        while at < total and not reason:
            mission.hardware.feed_watchdog()
            self._transaction.fetch(at, min(4, total - at))
            size = halfword(loading.frame, ARGUMENTS)
            code = halfword(loading.frame, ARGUMENTS + 2)
            service = service or code >> 8
            at += 4 + size
            if at > total or size > mission.largest_body:
                reason = codes.BAD_LENGTH
            elif code >> 8 != service or not self.is_for_loading(code):
                reason = codes.UNKNOWN_COMMAND
            else:
                reason = self.check(code, self._transaction.fetch(at - size, size))
                reason = reason or self._handle(code)
        if not reason and mission.modes.mode != codes.IDLE and mission.modes.mode != codes.PLANNING:
            reason = codes.PART_MISSING  # its last commit
        reason = reason or loading.end_transaction()
        has_begun = mission.is_draft or mission.modes.mode != mode
        if reason and has_begun and mission.modes.mode != codes.RECOVERING:
            self._reconciler.recover()
        return reason
