"""The commands that lead out of a hold. Each answers a reason, or 0."""

from fsw.dictionary import codes
from fsw.executive.commands.loading import ARGUMENTS, Loading
from fsw.executive.flight.reconciler import Reconciler
from fsw.executive.flight.sensors import PUSHER
from fsw.executive.state.action import UNDONE
from fsw.link.fields import halfword
from fsw.model import status


class Recovery:
    def __init__(self, reconciler: Reconciler, loading: Loading) -> None:
        self.mission = reconciler.mission
        self.reconciler = reconciler
        self.loading = loading
        self.arguments = loading.arguments  # of the command being run

    def recover(self) -> int:
        mission = self.mission
        if self.arguments[0] > 1:
            return codes.OUT_OF_RANGE
        if mission.settings.are_lost:
            mission.settings.are_lost = False
            mission.settings.table.touch()
        self.reconciler.recorder.catch_up()
        self.reconciler.recover(0, self.arguments[0] == 1)
        return 0

    def drop(self) -> int:
        given = self.arguments
        self.loading.culprit = given[1]
        if given[2] > 1:
            return codes.OUT_OF_RANGE
        if not self.mission.drop(given[1], given[2] == 1, 0):
            return status.UNKNOWN_TARGET
        self.reconciler.recorder.demand_snapshot()
        return self._save_and_recover()

    def mask_sensor(self) -> int:
        mission = self.mission
        settings = mission.settings
        sensor = self.arguments[1]
        masked = self.arguments[2]
        if sensor > PUSHER or masked > 1:
            return codes.OUT_OF_RANGE
        row = sensor >> 4
        before = settings.masks[row]
        settings.masks[row] = before & ~(1 << (sensor & 15)) | masked << (sensor & 15)
        settings.table.touch()
        if not self.reconciler.recorder.settings_store.save():
            settings.masks[row] = before
            settings.table.touch()
            return codes.FLASH_FAILED
        mission.void_ticket()
        mission.event(codes.MASKED if masked else codes.UNMASKED, sensor)
        if mission.modes.mode == codes.SAFE:
            self.reconciler.recover()
        return 0

    def settle(self) -> int:
        reconciler = self.reconciler
        sensors = reconciler.sensors
        action = self.mission.action
        done = self.arguments[1]
        size = self.arguments[2]
        is_journaled = action.kind != codes.NO_ACTION
        if not self.mission.deck_is_ready():
            return codes.DECK_SILENT
        if done > 1 or not (is_journaled or reconciler.reopen_release()):
            return codes.OUT_OF_RANGE
        sensors.done = action.count or done
        for entry in range(action.count):
            is_done = done
            for byte in range(0, self.arguments[2], 2):
                if halfword(self.loading.frame, ARGUMENTS + 7 + byte) == action.cubesat[entry]:
                    is_done = not done
                    size -= 2
            if not is_done:
                action.move[entry] |= UNDONE
                sensors.done -= 1
        sensors.read()
        if size or not sensors.agree():  # `size` is left if it names others
            reconciler.leave_open(is_journaled)
            self.loading.culprit = sensors.culprit
            return codes.OUT_OF_RANGE if size else codes.SENSOR_MISMATCH
        is_release = action.kind == codes.RELEASE
        reconciler.take_in(sensors.done, not is_journaled)
        for entry in range(action.count if is_release else 0):
            action.doubted[action.cubesat[entry]] = 0  # The operator's word ends the doubt.
        self.mission.memory.cargo.is_changed = True
        return self._save_and_recover()

    def _save_and_recover(self) -> int:
        """What has been reported stands even if flash fails, and is saved once that works again."""
        self.mission.permission.withdraw()
        reason = 0 if self.reconciler.recorder.save() else codes.FLASH_FAILED
        self.reconciler.recover(reason)
        return reason
