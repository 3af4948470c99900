"""The angle about one axis, from the gyro and the model, in fixed point.

At rest the platform should not turn, so what the gyro reads then is taken for bias and noise, and
the angle is held. Over an action, gyro and model are weighted by their variances. The bias is taken
off only when the angle is read, so what is learnt later also corrects the steps already flown.

Variances are in units of (4 urad)^2, which keeps a sigma of 65 mrad below 2^29.
"""

from fsw.executive.state.action import MAX_VARIANCE
from fsw.executive.state.settings import Settings
from fsw.hardware import counter_diff
from fsw.model.disturbance import scale

STRIKES = 3

_LONGEST_ACTION_MS = 60000  # Over a longer time the bias is too uncertain to weigh the gyro.
_MEMORY_MS = 4000000  # older rest is forgotten by halves, since a real bias wanders
_MAX_BIAS_URAD_MS = 5  # 1,000 deg/h
_SURPRISE_URAD = 5000  # tolerated on top of ten sigma
_STILL_URAD = 50  # a smaller turn may well read as none
_SLEW_MEMORY = 32  # samples; their fading sum has 4 times the noise of one
_SLEW_SIGMAS = 28  # of one sample, so 7 of that sum
_GAP_SIGMAS = 5


def square_root(value: int) -> int:
    root = 0x7FFF
    while root * root > value:
        root = (root + value // root) >> 1
    return root


class Axis:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.predicted_urad = 0  # by the model alone, since the plan was made
        self.biased_urad = self.variance = 0
        self.exposure_ms = 0  # how much of the gyro's time, and so of its bias, the angle holds
        self.rest_urad = self.rest_ms = 0  # Their ratio is the bias.
        self.sample_urad = 0  # the gyro's last reading
        self.turned_urad = 0  # what it has added up since the action began
        self.strikes = 0  # against the gyro
        self.gyro_ok = True
        self.surprise_urad = 0  # how far it was from the model in the last action
        self.excess_urad = 0  # a fading sum of what it read at rest beyond the bias
        self.jitter_urad = 0  # 16 times its usual change from one sample to the next
        self.rate_urad_s = self._last_excess_urad = 0

    def restart(self, angle_urad: int, sigma_urad: int) -> None:
        """Take this angle from outside. The bias is kept."""
        self.biased_urad = angle_urad
        self.variance = min(sigma_urad >> 2, 0x4000) ** 2
        self.exposure_ms = self.excess_urad = self.surprise_urad = 0

    def angle_urad(self) -> int:
        return self.biased_urad - self.drift_urad(self.exposure_ms)

    def steering_urad(self) -> int:
        return self.angle_urad() if self.settings.closed_loop else self.predicted_urad

    def drift_urad(self, elapsed_ms: int) -> int:
        """What the bias adds up to in this time."""
        return scale(self.rest_urad, elapsed_ms, self.rest_ms) if self.rest_ms else 0

    def total_variance(self) -> int:
        exposure_ms = self.exposure_ms
        of_bias = scale(self._noise_variance(exposure_ms), exposure_ms, max(self.rest_ms, 1))
        return min(self.variance + of_bias, MAX_VARIANCE)

    def needs_rest(self) -> bool:
        """True until the bias is known well enough to add no more error than the noise does."""
        wanted_ms = max(1000 * self.settings.calibration_s, min(self.exposure_ms, _MEMORY_MS // 2))
        return self.gyro_ok and self.rest_ms < wanted_ms

    def relearn_bias(self) -> None:
        self._settle_bias()
        self.rest_urad = self.rest_ms = self.excess_urad = 0

    def read(self, reading_urad: int, elapsed_ms: int) -> int:
        """The turn since `sample_urad`."""
        turned_urad = counter_diff(reading_urad, self.sample_urad)
        self.rate_urad_s = 0
        if abs(turned_urad) // elapsed_ms < 500:
            self.rate_urad_s = scale(turned_urad, 1000, elapsed_ms) - self.drift_urad(1000)
        return turned_urad

    def rest(self, turned_urad: int, elapsed_ms: int) -> bool:
        """Take in one sample at rest. True if the platform seems to be turning."""
        is_wild = abs(turned_urad) > _MAX_BIAS_URAD_MS * elapsed_ms
        if is_wild or (not turned_urad and (self.rest_urad or self.strikes)):
            self.judge(1)
            return is_wild
        if turned_urad:
            self.judge(-1)
        if 3 * self.rest_ms > elapsed_ms and self._is_slewing(turned_urad, elapsed_ms):
            self.relearn_bias()  # it may hold the start of the slew, or have been learnt in one
            return True
        self.rest_urad += turned_urad
        self.rest_ms += elapsed_ms
        if self.rest_ms > _MEMORY_MS:
            self._settle_bias()
            self.rest_urad //= 2
            self.rest_ms //= 2
        return False

    def bridge(self, turned_urad: int, elapsed_ms: int, model_variance: int) -> bool:
        """Take in a stretch of which only the ends were seen, and in which nothing should have
        turned. True if something did. Otherwise sigma grows by the turn that noise could hide."""
        noise = self._noise_variance(elapsed_ms)
        rest_ms = max(self.rest_ms, 1000)
        if noise // rest_ms >= MAX_VARIANCE // elapsed_ms:
            return True
        variance = min(noise + scale(noise, elapsed_ms, rest_ms), MAX_VARIANCE)
        excess_urad = abs(turned_urad - self.drift_urad(elapsed_ms))
        sigma_urad = 4 * square_root(variance + model_variance)
        self._widen(excess_urad)
        self.variance = min(self.variance + variance, MAX_VARIANCE)
        least_urad = _SLEW_SIGMAS * self.settings.gyro_noise_urad
        return excess_urad > max(least_urad, _GAP_SIGMAS * sigma_urad)

    def fuse(self, turn_urad: int, variance: int, elapsed_ms: int) -> bool:
        """Add an action's turn, from the model's and the gyro's. True if they cannot be squared.

        `elapsed_ms` is the time that `turned_urad` covers, or negative if it is of no use.
        """
        self.predicted_urad += turn_urad
        self.biased_urad += turn_urad
        turned_urad = self.turned_urad
        is_wild = False
        if elapsed_ms >= _LONGEST_ACTION_MS or (elapsed_ms > 0 and not self.rest_ms):
            is_wild = self.bridge(turned_urad - turn_urad, elapsed_ms, variance)
        elif elapsed_ms > 0:
            noise = self._noise_variance(elapsed_ms) + 1
            sigma_urad = 4 * square_root(variance + noise)
            surprise_urad = abs(turned_urad - turn_urad - self.drift_urad(elapsed_ms))
            is_far = surprise_urad > _SURPRISE_URAD + 10 * sigma_urad
            if not turned_urad and (self.rest_urad or abs(turn_urad) > _STILL_URAD):
                self.judge(STRIKES if is_far else 1)
            elif is_far:
                self.judge(STRIKES)
                is_wild = True
            elif self.gyro_ok:
                self.surprise_urad = surprise_urad
                if surprise_urad > 6 * sigma_urad:
                    # Likely a mass far out or a slew, so a true turn. But a gyro that froze
                    # within the action reads the same, so two sigma must reach the model.
                    variance = min(surprise_urad, 0x4000) ** 2
                    self._widen(surprise_urad >> 1)
                both = variance + noise
                self.biased_urad += scale(turned_urad - turn_urad, variance, both)
                self.exposure_ms += scale(elapsed_ms, variance, both)
                variance = scale(noise, variance, both)
        self.variance = min(self.variance + variance, MAX_VARIANCE)
        return is_wild

    def judge(self, strikes: int) -> None:
        self.strikes = max(0, min(self.strikes + strikes, STRIKES))
        if self.strikes == 0 or self.strikes == STRIKES:
            self.gyro_ok = not self.strikes
        if self.strikes == STRIKES:  # it may have failed within the last action that it measured
            self._widen(self.surprise_urad)
            self.surprise_urad = 0

    def _widen(self, sigma_urad: int) -> None:
        self.variance = min(self.variance + min(sigma_urad >> 2, 0x4000) ** 2, MAX_VARIANCE)

    def _is_slewing(self, turned_urad: int, elapsed_ms: int) -> bool:
        """Whether recent readings stray from the bias by more than noise explains."""
        excess_urad = turned_urad - self.drift_urad(elapsed_ms)
        # A gyro that is noisier than stated would otherwise never finish its calibration.
        noise_urad = max(self.settings.gyro_noise_urad, self.jitter_urad // 16)
        jump_urad = min(abs(excess_urad - self._last_excess_urad), 3 * noise_urad)
        self.jitter_urad += jump_urad - self.jitter_urad // 16
        self._last_excess_urad = excess_urad
        self.excess_urad += excess_urad - scale(self.excess_urad, 1, _SLEW_MEMORY)
        return abs(self.excess_urad) > _SLEW_SIGMAS * noise_urad

    def _settle_bias(self) -> None:
        """Take the bias off for good, so that the steps flown no longer depend on it."""
        self.biased_urad = self.angle_urad()
        self.variance = self.total_variance()
        self.exposure_ms = 0

    def _noise_variance(self, elapsed_ms: int) -> int:
        noise_urad = self.settings.gyro_noise_urad
        return scale(noise_urad * noise_urad, elapsed_ms, 16000)
