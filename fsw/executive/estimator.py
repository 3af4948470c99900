"""Yaw from the gyro and the model, in fixed point.

At rest the platform does not turn, so all that the gyro reads then is bias and noise, and the yaw
is held. Over a step, gyro and model are weighted by their variances. The bias is taken off only
when the yaw is read, so what is learnt later also corrects the steps already flown.

Variances are in units of (4 urad)^2, which keeps a sigma of 65 mrad below 2^29.
"""

import sys

from fsw.executive.settings import Settings
from fsw.hardware import Hardware, counter_diff
from fsw.model.disturbance import scale

if sys.implementation.name != "micropython":
    from fsw.compat import const

_SAMPLE_MS = const(1000)
_LONGEST_INTERVAL_MS = const(60000)
_MEMORY_MS = const(4000000)  # older rest is forgotten by halves, since a real bias wanders
_MAX_BIAS_URAD_MS = const(5)  # 1,000 deg/h
_MAX_TURN_URAD = const(500000)  # between two samples
_MAX_VARIANCE = const(0x10000000)
_SURPRISE_URAD = const(5000)  # tolerated on top of ten sigma
_STILL_URAD = const(50)  # a smaller turn may well read as none
_STRIKES = const(3)


def square_root(value: int) -> int:
    root = 0x7FFF
    while root * root > value:
        root = (root + value // root) >> 1
    return root


class Estimator:
    def __init__(self, hardware: Hardware, settings: Settings) -> None:
        self.hardware = hardware
        self.settings = settings
        # These are journaled.
        self.predicted_urad = 0  # by the model alone, since the plan was made
        self.biased_urad = self.variance = 0
        self.exposure_ms = 0  # how much of the gyro's time, and so of its bias, the yaw holds
        self.rest_urad = self.rest_ms = 0  # their ratio is the bias
        self.start_urad = 0
        self.start_ms = -1  # the gyro's readings when the step began; -1 if it had none

        self.gyro_ok = True
        self.rate_urad_s = self._strikes = 0
        self._sample_urad = self._sample_ms = 0
        self._sampled_at_ms = -1

    def restart(self, yaw_urad: int) -> None:
        """Take this yaw as exact. The bias is kept."""
        self.predicted_urad = self.biased_urad = yaw_urad
        self.variance = self.exposure_ms = 0

    def yaw_urad(self) -> int:
        return self.biased_urad - self.drift_urad(self.exposure_ms)

    def steering_yaw_urad(self) -> int:
        return self.yaw_urad() if self.settings.closed_loop else self.predicted_urad

    def sigma_urad(self) -> int:
        return 4 * square_root(self._total_variance())

    def drift_urad(self, elapsed_ms: int) -> int:
        """What the bias adds up to in this time."""
        return scale(self.rest_urad, elapsed_ms, self.rest_ms) if self.rest_ms else 0

    def needs_rest(self) -> bool:
        """True until the bias is known well enough to add no more error than the noise does."""
        wanted_ms = max(1000 * self.settings.calibration_s, min(self.exposure_ms, _MEMORY_MS // 2))
        return self.gyro_ok and self.rest_ms < wanted_ms

    def sample(self, at_rest: bool) -> None:
        """Call on every pass."""
        hardware = self.hardware
        if not hardware.deck_online:
            return
        if self._sampled_at_ms >= 0:
            if 0 <= counter_diff(hardware.now_ms, self._sampled_at_ms) < _SAMPLE_MS:
                return
            elapsed_ms = counter_diff(hardware.gyro_ms, self._sample_ms)
            turned_urad = counter_diff(hardware.gyro_urad, self._sample_urad)
            self.rate_urad_s = 0
            if not hardware.gyro_valid:
                self._judge(_STRIKES)
            elif not 0 < elapsed_ms < _LONGEST_INTERVAL_MS or abs(turned_urad) > _MAX_TURN_URAD:
                self._judge(1)
            else:
                self.rate_urad_s = scale(turned_urad, 1000, elapsed_ms) - self.drift_urad(1000)
                if at_rest:
                    self._learn_bias(turned_urad, elapsed_ms)
        self.begin_sample()

    def begin_sample(self) -> None:
        """Call when a step ends, so that none of its turn is taken for bias."""
        self._sampled_at_ms = self.hardware.now_ms
        self._sample_urad = self.hardware.gyro_urad
        self._sample_ms = self.hardware.gyro_ms

    def begin_step(self) -> None:
        hardware = self.hardware
        self.start_urad = hardware.gyro_urad
        self.start_ms = hardware.gyro_ms if hardware.gyro_valid else -1

    def end_step(self, turn_urad: int, variance: int) -> None:
        """Fuse the model's turn, of this variance, with what the gyro saw since `begin_step`."""
        hardware = self.hardware
        self.predicted_urad += turn_urad
        self.biased_urad += turn_urad
        elapsed_ms = counter_diff(hardware.gyro_ms, self.start_ms)
        turned_urad = counter_diff(hardware.gyro_urad, self.start_urad)
        if not hardware.gyro_valid:
            self._judge(_STRIKES)
        elif self.start_ms >= 0 and self.rest_ms and 0 < elapsed_ms < _LONGEST_INTERVAL_MS:
            both = variance + self._noise_variance(elapsed_ms) + 1
            surprise_urad = turned_urad - turn_urad - self.drift_urad(elapsed_ms)
            if abs(surprise_urad) > _SURPRISE_URAD + 40 * square_root(both):
                self._judge(_STRIKES)
            elif not turned_urad and (self.rest_urad or abs(turn_urad) > _STILL_URAD):
                self._judge(1)
            elif self.gyro_ok:
                self.biased_urad += scale(turned_urad - turn_urad, variance, both)
                self.exposure_ms += scale(elapsed_ms, variance, both)
                variance = scale(both - variance, variance, both)
        self.variance = min(self.variance + variance, _MAX_VARIANCE)

    def _learn_bias(self, turned_urad: int, elapsed_ms: int) -> None:
        frozen = not turned_urad and self.rest_urad
        if frozen or abs(turned_urad) > _MAX_BIAS_URAD_MS * elapsed_ms:
            self._judge(1)
            return
        if turned_urad:
            self._judge(-1)
        self.rest_urad += turned_urad
        self.rest_ms += elapsed_ms
        if self.rest_ms > _MEMORY_MS:
            self.biased_urad = self.yaw_urad()
            self.variance = min(self._total_variance(), _MAX_VARIANCE)
            self.exposure_ms = 0
            self.rest_urad //= 2
            self.rest_ms //= 2

    def _judge(self, strikes: int) -> None:
        self._strikes = max(0, min(self._strikes + strikes, _STRIKES))
        if self._strikes == 0 or self._strikes == _STRIKES:
            self.gyro_ok = not self._strikes

    def _noise_variance(self, elapsed_ms: int) -> int:
        noise_urad = self.settings.gyro_noise_urad
        return scale(noise_urad * noise_urad, elapsed_ms, 16000)

    def _total_variance(self) -> int:
        exposure_ms = self.exposure_ms
        of_bias = scale(self._noise_variance(exposure_ms), exposure_ms, max(self.rest_ms, 1))
        return self.variance + of_bias
