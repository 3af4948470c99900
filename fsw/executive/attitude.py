"""Which way the spacecraft points: the axes together, and what its own control tells us."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.action import Action
from fsw.executive.axis import MAX_VARIANCE, STRIKES, Axis, square_root
from fsw.executive.settings import Settings
from fsw.hardware import COUNTER_MASK, Hardware, counter_diff
from fsw.link.fields import unpack
from fsw.model.capacity import THREE_AXES, words
from fsw.model.deck import Deck
from fsw.model.disturbance import scale

if THREE_AXES:
    from fsw.model.rotation import Rotation, length

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_YAW = 2
_SAMPLE_MS = 1000
_HALF_TURN_URAD = 3141593
_LONG_AGO_MS = 0x10000000  # three days; later the clock's wrap would make it look recent
_OFF_CENTRE_PERMILLE = 115  # of a cell: the sigma of a centre of mass anywhere within 2 cm
_MAX_ERROR = 1400  # of one CubeSat's move, in units of 4 urad

_LAYOUT = b">Bii"
_AXIS_LAYOUT = b">iiIIiIIi"


class Attitude:
    """`lost` means that the platform has turned by an unknown angle, as in a slew. Only an
    attitude from outside mends that: the operator's, or a hand-over by the control."""

    def __init__(self, hardware: Hardware, settings: Settings, deck: Deck) -> None:
        self.hardware = hardware
        self.settings = settings
        self.deck = deck
        self.yaw = yaw = Axis(settings)
        self.axes = [Axis(settings), Axis(settings), yaw] if THREE_AXES else [yaw, yaw, yaw]
        self.lost = False
        self.gyro_ok = True
        self._given_ms = -1  # when the attitude came from outside, on the gyro's clock, if known
        self._hand_over = -1  # a mark of the one already taken
        self._sampled_at_ms = -1
        self._sample_ms = 0
        self._deck_restarts = hardware.deck_restarts
        self._values = words(8)
        if THREE_AXES:
            self._estimate = Rotation()
            self._prediction = Rotation()

    def restart(self, yaw_urad: int, roll_urad: int = 0, pitch_urad: int = 0) -> None:
        """Take this attitude as exact."""
        self._take(roll_urad, pitch_urad, yaw_urad, 0, True)

    def relearn_bias(self) -> None:
        for axis in self.axes:
            axis.relearn_bias()

    def adopt(self) -> None:
        """Predict from the attitude that a new plan starts with."""
        for axis in self.axes:
            axis.predicted_urad = axis.steering_urad()

    def error_urad(self) -> int:
        """The estimated pointing error."""
        if THREE_AXES and self.deck.three_axes:
            axes = self.axes
            return length(axes[0].angle_urad(), axes[1].angle_urad(), axes[2].angle_urad())
        return abs(self.yaw.angle_urad())

    def off_plan_urad(self) -> int:
        """How far the estimate is from the prediction. In the plane it has a sign."""
        if THREE_AXES and self.deck.three_axes:
            return length(self._off_plan(0), self._off_plan(1), self._off_plan(_YAW))
        return self._off_plan(_YAW)

    def doubt_urad(self, sigmas: int) -> int:
        """How far beyond the estimate the true pointing error may be."""
        variance = 0
        for axis in range(self._first_axis(), 3):
            variance += self.axes[axis].total_variance()
        return 4 * sigmas * square_root(variance) + self._unseen_urad()

    def sigma_urad(self, axis: int) -> int:
        variance = MAX_VARIANCE if self.lost else self.axes[axis].total_variance()
        return 4 * square_root(variance) + self._unseen_urad()

    def needs_rest(self) -> bool:
        for axis in range(self._first_axis(), 3):
            if self._is_sensed(axis) and self.axes[axis].needs_rest():
                return True
        return False

    def sample(self, at_rest: bool) -> None:
        """Call on every pass."""
        hardware = self.hardware
        if not hardware.deck_online:
            return
        self._notice_deck_restart()
        if hardware.manoeuvring:
            self.lost = True
            self._sampled_at_ms = -1  # so that none of its turn is taken for bias
            return
        self._take_hand_over()
        if self._sampled_at_ms >= 0:
            if 0 <= counter_diff(hardware.now_ms, self._sampled_at_ms) < _SAMPLE_MS:
                return
            elapsed_ms = counter_diff(hardware.gyro_ms, self._sample_ms)
            for axis in range(self._first_axis(), 3):
                if not hardware.gyro_valid:
                    self.axes[axis].judge(STRIKES)
                elif self._is_sensed(axis):
                    self.lost |= self.axes[axis].sample(self._reading(axis), elapsed_ms, at_rest)
        if not 0 <= counter_diff(hardware.gyro_ms, self._given_ms) < _LONG_AGO_MS:
            self._given_ms = -1
        self._begin_sample()

    def begin_action(self) -> None:
        hardware = self.hardware
        for axis in range(self._first_axis(), 3):
            is_read = hardware.gyro_valid and self._is_sensed(axis)
            self.axes[axis].start_urad = self._reading(axis)
            self.axes[axis].start_ms = hardware.gyro_ms if is_read else -1

    def end_action(self, action: Action, kind: int, done: int, turn_urad: "array[int]") -> None:
        """Take in what the action did. `turn_urad` is the model's turn, by axis."""
        self._notice_deck_restart()
        if done:
            self._hand_over = -1  # any that stands is newer than the action, so it goes on top
        if THREE_AXES and self.deck.three_axes:
            if kind != codes.RELEASE:
                if done:
                    self._turn(action, turn_urad)
                self._begin_sample()
            elif done and self.deck.recentre:
                self.lost = True
                for axis in self.axes:
                    axis.predicted_urad = 0
        elif kind == codes.STEP:
            if done:
                self._fuse(_YAW, turn_urad[_YAW], action.turn_variance)
            self._begin_sample()

    def pack(self, buffer: bytearray, at: int) -> int:
        """Write what the journal keeps; the offset of the end."""
        pack_into(_LAYOUT, buffer, at, self.lost, self._given_ms, self._hand_over)
        at += 9
        for number in range(self._first_axis(), 3):
            axis = self.axes[number]
            pack_into(
                _AXIS_LAYOUT,
                buffer,
                at,
                axis.predicted_urad,
                axis.biased_urad,
                axis.variance,
                axis.exposure_ms,
                axis.rest_urad,
                axis.rest_ms,
                axis.start_urad,
                axis.start_ms,
            )
            at += 32
        return at

    def unpack(self, buffer: bytearray, at: int) -> int:
        values = self._values
        at = unpack(_LAYOUT, buffer, at, len(buffer), values)
        self.lost = values[0] != 0
        self._given_ms = values[1]
        self._hand_over = values[2]
        for axis in range(self._first_axis(), 3):
            at = self.unpack_axis(axis, buffer, at)
        return at

    def unpack_axis(self, number: int, buffer: bytearray, at: int) -> int:
        """A journal of version 1 holds just this much, for the yaw."""
        values = self._values
        axis = self.axes[number]
        at = unpack(_AXIS_LAYOUT, buffer, at, len(buffer), values)
        axis.predicted_urad = values[0]
        axis.biased_urad = values[1]
        axis.variance = values[2]
        axis.exposure_ms = values[3]
        axis.rest_urad = values[4]
        axis.rest_ms = values[5]
        axis.start_urad = values[6]
        axis.start_ms = values[7]
        return at

    def _unseen_urad(self) -> int:
        """How far a rate too slow to tell from bias may have turned the platform."""
        rate_urad_s = self.settings.residual_rate_urad_s
        if self._given_ms < 0:
            return _HALF_TURN_URAD if rate_urad_s else 0
        seconds = counter_diff(self.hardware.gyro_ms, self._given_ms) // 1000 + 1
        return rate_urad_s * min(abs(seconds), _HALF_TURN_URAD // max(rate_urad_s, 1))

    def _first_axis(self) -> int:
        return 0 if THREE_AXES and self.deck.three_axes else _YAW

    def _is_sensed(self, axis: int) -> bool:
        return axis == _YAW or self.hardware.gyro_axes == 3

    def _reading(self, axis: int) -> int:
        if THREE_AXES and axis != _YAW:
            return self.hardware.gyro_pitch_urad if axis else self.hardware.gyro_roll_urad
        return self.hardware.gyro_urad

    def _off_plan(self, axis: int) -> int:
        return self.axes[axis].steering_urad() - self.axes[axis].predicted_urad

    def _begin_sample(self) -> None:
        self._sampled_at_ms = self.hardware.now_ms
        self._sample_ms = self.hardware.gyro_ms
        self.gyro_ok = True
        for axis in range(3):
            self.axes[axis].sample_urad = self._reading(axis)
            if axis >= self._first_axis() and not self.axes[axis].gyro_ok:
                self.gyro_ok = False

    def _notice_deck_restart(self) -> None:
        """The gyro's clock and angles jump, so no reading from before is of any use."""
        if self._deck_restarts != self.hardware.deck_restarts:
            self._deck_restarts = self.hardware.deck_restarts
            self._sampled_at_ms = self._given_ms = -1
            for axis in self.axes:
                axis.start_ms = -1

    def _take_hand_over(self) -> None:
        hardware = self.hardware
        roll_urad = hardware.known_roll_urad
        pitch_urad = hardware.known_pitch_urad
        yaw_urad = hardware.known_yaw_urad
        mark = (roll_urad ^ pitch_urad << 2 ^ yaw_urad << 4) & COUNTER_MASK
        if not hardware.attitude_known:
            self._hand_over = -1
        elif mark != self._hand_over:
            self._hand_over = mark
            # In closed loop the prediction stays, so that the difference starts a rebalancing.
            in_open_loop = not self.settings.closed_loop
            self._take(roll_urad, pitch_urad, yaw_urad, hardware.known_sigma_urad, in_open_loop)

    def _take(self, roll: int, pitch: int, yaw: int, sigma_urad: int, predict: bool) -> None:
        self.lost = False
        self._given_ms = self.hardware.gyro_ms if self.hardware.deck_online else -1
        for axis in range(3):
            angle_urad = yaw if axis == _YAW else pitch if axis else roll
            self.axes[axis].restart(angle_urad, sigma_urad)
            if predict:
                self.axes[axis].predicted_urad = angle_urad

    def _fuse(self, number: int, turn_urad: int, variance: int) -> None:
        hardware = self.hardware
        axis = self.axes[number]
        if not hardware.gyro_valid:
            axis.judge(STRIKES)
            axis.start_ms = -1
        self.lost |= axis.fuse(turn_urad, variance, self._reading(number), hardware.gyro_ms)

    def _turn(self, action: Action, turn_urad: "array[int]") -> None:
        """Each axis adds up its own turns; then what turning in that order adds is put right."""
        if THREE_AXES:
            axes = self.axes
            estimate = self._estimate
            prediction = self._prediction
            turns = self._values
            for axis in range(3):
                estimate.urad[axis] = axes[axis].angle_urad()
                prediction.urad[axis] = axes[axis].predicted_urad
            prediction.turn_by(turn_urad[0], turn_urad[1], turn_urad[2])
            for axis in range(3):
                self._fuse(axis, turn_urad[axis], self._model_variance(axis, action))
                turns[axis] = axes[axis].angle_urad() - estimate.urad[axis]
            estimate.turn_by(turns[0], turns[1], turns[2])
            for axis in range(3):
                axes[axis].biased_urad += estimate.urad[axis] - axes[axis].angle_urad()
                axes[axis].predicted_urad = prediction.urad[axis]

    def _model_variance(self, axis: int, action: Action) -> int:
        """From each mover's mass error on a typical arm, and its centre of mass being off its
        middle. A push moves the whole stack, and has no entries."""
        deck = self.deck
        sigma_permille = self.settings.mass_sigma_permille
        inertia_gc2 = deck.pitch_inertia_gc2 if axis else deck.roll_inertia_gc2
        arm_mc = abs(deck.offset_mc)
        if axis == _YAW:
            inertia_gc2 = deck.platform_inertia_gc2
        if axis == _YAW or not action.count:
            arm_mc = 250 * max(deck.width, deck.height)
        arm_mc = sigma_permille * arm_mc // 1000 + (_OFF_CENTRE_PERMILLE if sigma_permille else 0)
        variance = 0
        for entry in range(action.count or deck.count):
            if not action.count or action.is_done(entry):
                mass_g = deck.mass_g[action.cubesat[entry] if action.count else entry]
                error = min(scale(250 * arm_mc, mass_g, max(inertia_gc2, 4 * mass_g)), _MAX_ERROR)
                variance = min(variance + error * error, MAX_VARIANCE)
        return variance
