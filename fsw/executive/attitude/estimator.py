"""Which way the spacecraft points: the axes together, and what its own control tells us.

The gyro adds up its turns in the deck electronics, and each sample begins where the last one
ended. So no turn falls between two samples, even across a reset. Where that chain breaks, the
attitude is lost.
"""

from fsw.dictionary import codes
from fsw.executive.attitude.axis import STRIKES, Axis, square_root
from fsw.executive.state.action import MAX_VARIANCE, Action
from fsw.executive.state.permission import Permission
from fsw.executive.state.settings import Settings
from fsw.hardware import COUNTER_MASK, counter_diff
from fsw.model.capacity import THREE_AXES, words

if THREE_AXES:
    from fsw.model.rotation import Rotation, length

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

YAW = 2

# Why the attitude is lost. These are bits, and only an attitude from outside clears them.
TURNED = 1  # A slew was seen, or is expected.
UNWATCHED = 2  # The gyro was not followed for a time.

# Places in what `read` gives. Each of the first two is followed by pitch and yaw.
PREDICTED = 0
ESTIMATED = 3
YAW_SIGMA = 6
POINTING_SIGMA = 7

# What the deck is doing to the platform.
_RESTING = 0
_MOVING = 1
_MOVED = 2  # The gyro has the action's turn, which waits until the sensors tell what was done.
_FIRED = 3

_SAMPLE_MS = 1000
_GAP_MS = 3000  # A longer sample is a stretch of which only the ends were seen.
_LONGEST_GAP_MS = 3600000
_SOONEST_SAVE_S = 4
_HALF_TURN_URAD = 3141593
_LONG_AGO_MS = 0x10000000  # Three days. Later the clock's wrap would make it look recent.


class Attitude:
    def __init__(self, action: Action, settings: Settings, permission: Permission) -> None:
        self.action = action
        self.hardware = action.hardware
        self.deck = action.deck
        self.settings = settings
        self.permission = permission
        self.yaw = yaw = Axis(settings)
        self.axes = [Axis(settings), Axis(settings), yaw] if THREE_AXES else [yaw, yaw, yaw]
        self.first_axis = YAW  # It is 0 for a three-axis deck, also while another is being loaded.
        self.lost = 0
        self.motion = _RESTING
        self.hand_over = -1  # a mark of the one already taken
        self.power_up = 0  # of the electronics whose gyro is followed
        # These are on the gyro's clock, and -1 if unknown.
        self.given_ms = -1  # when the attitude came from outside
        self.sample_ms = -1  # when the gyro was last read
        self.turned_ms = -1  # how long it has been followed since the action began

        self.is_watching = False  # The electronics were heard on the pass before.
        self.is_new = False  # It has come from outside since the plan's prediction was made.
        self._sampled_at_ms = 0
        self._deck_restarts = action.hardware.deck_restarts
        if THREE_AXES:
            self._turns = words(3)
            self._estimate = Rotation()
            self._prediction = Rotation()

    def begin_deck(self) -> None:
        self.first_axis = 0 if THREE_AXES and self.deck.three_axes else YAW

    def give(self, roll_urad: int, pitch_urad: int, yaw_urad: int) -> None:
        """Take this attitude from the operator, as exact."""
        self._take(roll_urad, pitch_urad, yaw_urad, 0, True)

    def give_yaw(self, yaw_urad: int) -> None:
        """In three axes this vouches for neither roll nor pitch, so a lost attitude stays lost."""
        if self.first_axis == YAW:
            self.give(0, 0, yaw_urad)
        else:
            self.yaw.restart(yaw_urad, 0)
            self.yaw.predicted_urad = yaw_urad

    def relearn_bias(self) -> None:
        for axis in self.axes:
            axis.relearn_bias()

    def adopt(self) -> None:
        """Predict from the attitude that a new plan starts with."""
        for axis in self.axes:
            axis.predicted_urad = axis.steering_urad()

    def error_urad(self) -> int:
        """The estimated pointing error."""
        if THREE_AXES and not self.first_axis:
            axes = self.axes
            return length(axes[0].angle_urad(), axes[1].angle_urad(), axes[2].angle_urad())
        return abs(self.yaw.angle_urad())

    def worst_error_urad(self) -> int:
        """The estimate, and as much beyond it as the permission says that the truth may be."""
        variance = 0
        for axis in range(self.first_axis, 3):
            variance += self.axes[axis].total_variance()
        doubt_urad = 4 * self.permission.pointing_sigmas * square_root(variance)
        return self.error_urad() + doubt_urad + self._unseen_urad()

    def off_plan_urad(self) -> int:
        """How far the estimate is from the prediction. In the plane it has a sign."""
        if THREE_AXES and not self.first_axis:
            return length(self._off_plan(0), self._off_plan(1), self._off_plan(YAW))
        return self._off_plan(YAW)

    def read(self, values: "array[int]") -> None:
        """Fill eight words with what telemetry tells of the attitude."""
        for axis in range(3):
            values[PREDICTED + axis] = self.axes[axis].predicted_urad
            values[ESTIMATED + axis] = self.axes[axis].angle_urad()
        values[YAW_SIGMA] = sigma_urad = self._sigma_urad(YAW)
        if THREE_AXES and not self.first_axis:
            sigma_urad = length(self._sigma_urad(0), self._sigma_urad(1), sigma_urad)
        values[POINTING_SIGMA] = sigma_urad

    def gyro_is_ok(self) -> bool:
        for axis in range(self.first_axis, 3):
            if not self.axes[axis].gyro_ok:
                return False
        return True

    def gyro_is_suspect(self) -> bool:
        """Whether the next samples may yet show that it has failed."""
        for axis in range(self.first_axis, 3):
            if self.axes[axis].strikes:
                return True
        return False

    def needs_rest(self) -> bool:
        for axis in range(self.first_axis, 3):
            if self._is_sensed(axis) and self.axes[axis].needs_rest():
                return True
        return False

    def lasts_s(self, longest_s: int) -> int:
        """For how long the gyro's last reading could bridge a reset well. That is no longer than
        half the time in which the bias was learnt. With nothing to bridge, it is `longest_s`."""
        if self.lost or not self.is_watching:
            return longest_s
        axis = self.axes[self.first_axis if self._is_sensed(0) else YAW]
        return max(_SOONEST_SAVE_S, axis.rest_ms // 2000) if axis.rest_ms else longest_s

    def follow(self) -> None:
        """Call on every pass."""
        hardware = self.hardware
        was_watching = self.is_watching
        self.is_watching = hardware.deck_online
        if not hardware.deck_online:
            return
        if hardware.deck_power_up != self.power_up or hardware.deck_restarts != self._deck_restarts:
            self.power_up = hardware.deck_power_up
            self._deck_restarts = hardware.deck_restarts
            self.lose_track(UNWATCHED)
        if hardware.manoeuvring:
            self.hand_over = -1
            self.lose_track(TURNED)  # None of its turn must be taken for bias.
            return
        has_stopped = self.motion == _MOVING and not hardware.deck_busy
        is_due = not 0 <= counter_diff(hardware.now_ms, self._sampled_at_ms) < _SAMPLE_MS
        if is_due or has_stopped or not was_watching or self.sample_ms < 0:
            self._sample(is_due and was_watching)
        if has_stopped:
            self.motion = _MOVED
        if not hardware.deck_busy:
            self._take_hand_over(was_watching)
        if not self.gyro_is_ok():
            self.lost |= UNWATCHED

    def lose_track(self, why: int) -> None:
        """No reading from before is of any use."""
        self.lost |= why
        self.sample_ms = self.given_ms = -1
        if self.motion == _MOVING:
            self.turned_ms = -1

    def begin_action(self, kind: int) -> None:
        """Call it with NO_ACTION if the action is called off."""
        is_turning = kind == codes.STEP or (kind == codes.PUSH and not self.first_axis)
        self.motion = _MOVING if is_turning else _FIRED if kind == codes.RELEASE else _RESTING
        self.turned_ms = 0 if self.sample_ms >= 0 else -1
        for axis in self.axes:
            axis.turned_urad = 0

    def end_action(self, done: int) -> None:
        """Take in the action's turn, unless an attitude has been given since, which includes it."""
        motion = self.motion
        self.motion = _RESTING
        if motion != _RESTING and done:
            self.hand_over = -1  # The electronics dropped it when the action began.
        if motion == _FIRED:
            if THREE_AXES and done and self.deck.recentre:
                self.lost |= TURNED
                for axis in self.axes:
                    axis.predicted_urad = 0
        elif motion != _RESTING:
            if not done:
                self._check_stillness()
            elif THREE_AXES and not self.first_axis:
                self._turn()
            else:
                self._fuse(YAW, self.action.turn_variance)

    def _sample(self, must_have_ticked: bool) -> None:
        hardware = self.hardware
        elapsed_ms = counter_diff(hardware.gyro_ms, self.sample_ms) if self.sample_ms >= 0 else 0
        if not 0 <= elapsed_ms < _LONGEST_GAP_MS:
            self.lose_track(UNWATCHED)
        for number in range(self.first_axis, 3):
            axis = self.axes[number]
            if not hardware.gyro_valid:
                axis.judge(STRIKES)
                self.turned_ms = -1
            elif self.sample_ms >= 0 and self._is_sensed(number):
                if elapsed_ms:
                    self._take_sample(
                        axis, axis.read(self._reading(number), elapsed_ms), elapsed_ms
                    )
                elif must_have_ticked:
                    axis.judge(1)
        if self.motion == _MOVING and self.turned_ms >= 0:
            self.turned_ms = min(self.turned_ms + elapsed_ms, _LONGEST_GAP_MS)
        if not 0 <= counter_diff(hardware.gyro_ms, self.given_ms) < _LONG_AGO_MS:
            self.given_ms = -1
        self._begin_sample()

    def _take_sample(self, axis: Axis, turned_urad: int, elapsed_ms: int) -> None:
        if self.motion == _MOVING:
            axis.turned_urad = counter_diff(turned_urad, -axis.turned_urad)
        elif elapsed_ms > _GAP_MS:
            if axis.bridge(turned_urad, elapsed_ms, 0):
                self.lost |= UNWATCHED
        elif axis.rest(turned_urad, elapsed_ms):
            self.lost |= TURNED

    def _begin_sample(self) -> None:
        self._sampled_at_ms = self.hardware.now_ms
        self.sample_ms = self.hardware.gyro_ms
        for axis in range(3):
            self.axes[axis].sample_urad = self._reading(axis)

    def _sigma_urad(self, axis: int) -> int:
        variance = MAX_VARIANCE if self.lost else self.axes[axis].total_variance()
        return 4 * square_root(variance) + self._unseen_urad()

    def _unseen_urad(self) -> int:
        """How far a rate too slow to tell from bias may have turned the platform."""
        rate_urad_s = self.permission.residual_rate_urad_s
        if self.given_ms < 0:
            return _HALF_TURN_URAD if rate_urad_s else 0
        seconds = counter_diff(self.hardware.gyro_ms, self.given_ms) // 1000 + 1
        return rate_urad_s * min(abs(seconds), _HALF_TURN_URAD // max(rate_urad_s, 1))

    def _is_sensed(self, axis: int) -> bool:
        return axis == YAW or self.hardware.gyro_axes == 3

    def _reading(self, axis: int) -> int:
        if THREE_AXES and axis != YAW:
            return self.hardware.gyro_pitch_urad if axis else self.hardware.gyro_roll_urad
        return self.hardware.gyro_urad

    def _off_plan(self, axis: int) -> int:
        return self.axes[axis].steering_urad() - self.axes[axis].predicted_urad

    def _take_hand_over(self, was_watching: bool) -> None:
        hardware = self.hardware
        roll_urad = hardware.known_roll_urad
        pitch_urad = hardware.known_pitch_urad
        yaw_urad = hardware.known_yaw_urad
        mark = (roll_urad ^ pitch_urad << 2 ^ yaw_urad << 4) & COUNTER_MASK
        if not hardware.attitude_known:
            self.hand_over = -1
        elif mark != self.hand_over:
            self.hand_over = mark
            # In closed loop the prediction stays, so that the difference starts a rebalancing.
            in_open_loop = not self.settings.closed_loop
            self._take(roll_urad, pitch_urad, yaw_urad, hardware.known_sigma_urad, in_open_loop)
            if not was_watching:  # It came during a gap, and the platform may have turned since.
                self.lost = UNWATCHED

    def _take(self, roll: int, pitch: int, yaw: int, sigma_urad: int, predict: bool) -> None:
        self.lost = 0
        self.motion = _RESTING
        self.is_new = True
        if self.hardware.deck_online:
            self._begin_sample()
        elif self.sample_ms < 0:
            self.lost = UNWATCHED
        self.given_ms = self.sample_ms
        for axis in range(3):
            angle_urad = yaw if axis == YAW else pitch if axis else roll
            self.axes[axis].restart(angle_urad, sigma_urad)
            if predict:
                self.axes[axis].predicted_urad = angle_urad

    def _check_stillness(self) -> None:
        """Nothing moved, so the gyro should show no turn."""
        for number in range(self.first_axis if self.turned_ms > 0 else 3, 3):
            axis = self.axes[number]
            if self._is_sensed(number) and axis.bridge(axis.turned_urad, self.turned_ms, 0):
                self.lost |= TURNED

    def _fuse(self, number: int, variance: int) -> None:
        elapsed_ms = self.turned_ms if self._is_sensed(number) else -1
        if self.axes[number].fuse(self.action.turn_urad[number], variance, elapsed_ms):
            self.lost |= TURNED

    def _turn(self) -> None:
        """Each axis adds up its own turns; then what turning in that order adds is put right."""
        if THREE_AXES:
            axes = self.axes
            estimate = self._estimate
            prediction = self._prediction
            turn_urad = self.action.turn_urad
            turns = self._turns
            for axis in range(3):
                estimate.urad[axis] = axes[axis].angle_urad()
                prediction.urad[axis] = axes[axis].predicted_urad
            prediction.turn_by(turn_urad[0], turn_urad[1], turn_urad[2])
            for axis in range(3):
                self._fuse(
                    axis, self.action.variance_about(axis, self.settings.mass_sigma_permille)
                )
                turns[axis] = axes[axis].angle_urad() - estimate.urad[axis]
            estimate.turn_by(turns[0], turns[1], turns[2])
            for axis in range(3):
                axes[axis].biased_urad += estimate.urad[axis] - axes[axis].angle_urad()
                axes[axis].predicted_urad = prediction.urad[axis]
