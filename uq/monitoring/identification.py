"""One mode's frequency and damping from its response to unknown loads.

The periodogram round the resonance is fitted by Whittle's likelihood, as in Au (Operational Modal
Analysis, 2017), with three changes for a wind turbine. The load's spectrum is not flat, but any
smooth curve. The turning rotor's lines are left out, and their skirts fitted. And the model is
blurred by the record's window, so that a short record does not read as damping (Sykulski and
others, 2019).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, optimize, signal

from distributions.errors import InputError
from uq.structure.frame import Array

FEWEST_CYCLES = 100
SEARCH = 1.25
"""The resonance is sought within this factor of the expected frequency."""

_BANDS = (0.3, 0.38)  # the least and the most reach of the fit, in log frequency
_DAMPINGS = (1e-3, 0.3)
_COLOUR = np.array([10.0, 15.0, 15.0])  # deviations of the log load's terms in log frequency
_LINE_CORE, _LINE_CLEARANCE, _LINE_WIDTH = 0.05, 0.1, 0.03  # in log frequency
_LINE = np.array([4.0, 0.03, 0.5])  # deviations of a line's log height, place and log width
# A wide resonance spans more of the load's spectrum than the fitted curve can follow. These errors
# of log frequency and log damping, per unit of damping, cover that in simulated seas and winds.
_MISFIT = np.array([0.12, 1.5])
_FINE, _LOBES = 4, 8
_SPIKE = 12.0  # times the fitted spectrum: chance passes it in one bin of 160,000
_CLEAR = 8.0  # gain in log likelihood over a spectrum with no resonance


class NoResonance(Exception):
    """The record shows no resonance that can be trusted; the message says why."""


@dataclass(frozen=True, eq=False)
class Resonance:
    """A `frequency` [Hz] and a `damping` ratio, with the deviations of their logarithms.

    `spectrum` (3, bins) holds the frequencies, the periodogram and the fitted spectrum, of which
    the bins `used` were fitted.
    """

    frequency: float
    damping: float
    frequency_error: float
    damping_error: float
    spectrum: Array
    used: np.ndarray


def identify(
    values: Array,
    step: float,
    expected: float,
    *,
    lines: Sequence[float] = (),
    acceleration: bool = True,
) -> Resonance:
    """The resonance near `expected` [Hz] in `values` (times,), sampled every `step` seconds.

    `lines` [Hz] are harmonics of the rotor. The values are a strain or a displacement, unless
    they are an `acceleration`.
    """
    if not np.isfinite(values).all():
        raise InputError("A record must hold finite numbers only.")
    duration = len(values) * step
    if duration * expected < FEWEST_CYCLES:
        raise NoResonance(
            f"it lasts {duration:,.0f} s, and {FEWEST_CYCLES / expected:,.0f} s is the least"
        )
    if expected * SEARCH * np.exp(_BANDS[0]) > 0.5 / step:
        raise NoResonance(f"a sample every {step:g} s is too few for a mode at {expected:.3g} Hz")
    if np.ptp(values) == 0:
        raise NoResonance("the signal is constant")
    data = _Periodogram(values / np.ptp(values), step, acceleration, lines)

    reach = np.log(SEARCH)
    wide = _Band(data, expected, reach + _BANDS[0] / 2)
    starts = expected * np.exp(np.array([-reach, reach]) / 2)
    first = min(
        (wide.fit(start, 0.03) for start in (wide.peak(expected), *starts)), key=lambda f: f.cost
    )
    frequency, damping = np.exp(first.x[:2])
    band = _Band(data, frequency, float(np.clip(8 * damping, *_BANDS)))
    fit = band.fit(frequency, damping)
    if band.drop_spikes(fit.x):
        fit = band.fit(frequency, damping)
    frequency, damping = np.exp(fit.x[:2])

    if band.cost_without_resonance() - fit.cost < _CLEAR or damping > 0.99 * _DAMPINGS[1]:
        raise NoResonance(f"no resonance stands out near {expected:.3g} Hz")
    if abs(np.log(frequency / expected)) > reach:
        raise NoResonance(f"its peak, at {frequency:.3g} Hz, is too far from {expected:.3g} Hz")
    if any(abs(np.log(line / frequency)) < _LINE_CLEARANCE for line in lines):
        raise NoResonance(f"a harmonic of the rotor lies on the resonance, at {frequency:.3g} Hz")
    if damping < 1.01 * _DAMPINGS[0]:
        raise NoResonance(
            f"its peak at {frequency:.3g} Hz is as sharp as a harmonic of the rotor, or the "
            "record is too short to show its width"
        )
    errors = np.hypot(band.errors(fit.x), _MISFIT * damping).tolist()
    scale = np.ptp(values) ** 2 * data.unit(band.frequency)
    spectrum = np.array([band.frequency, scale * band.power, scale * band.model(fit.x)])
    return Resonance(float(frequency), float(damping), errors[0], errors[1], spectrum, band.used)


class _Periodogram:
    """Of an acceleration, or of the second difference of anything else, which leaks far less.

    `overlap` is the factor on variances from the window, which ties neighbouring bins together.
    """

    def __init__(
        self, values: Array, step: float, acceleration: bool, lines: Sequence[float]
    ) -> None:
        values = signal.detrend(values) if acceleration else np.diff(values, 2)
        self.duration, self.step = len(values) * step, step
        self.differenced, self.lines = not acceleration, lines
        window = signal.windows.tukey(len(values), 0.2)
        self.power = 2 * step * np.abs(fft.rfft(values * window)) ** 2 / (window @ window)
        lobes = np.abs(fft.rfft(signal.windows.tukey(512, 0.2), 512 * _FINE)) ** 2
        kernel = lobes[np.abs(np.arange(-_LOBES * _FINE, _LOBES * _FINE + 1))]
        self.kernel = kernel / kernel.sum()
        self.overlap = np.mean(window**4) / np.mean(window**2) ** 2

    def unit(self, frequency: Array) -> Array:
        """From this spectrum to that of the values themselves."""
        return (2 * np.sin(np.pi * frequency * self.step)) ** (-4.0 * self.differenced)


class _Band:
    """The parameters: logs of frequency, damping, peak and noise, the load's colour, and lines."""

    def __init__(self, data: _Periodogram, centre: float, reach: float) -> None:
        low, high = (round(centre * np.exp(side * reach) * data.duration) for side in (-1, 1))
        bins = np.arange(low, min(high, len(data.power) - _LOBES))
        self.data, self.frequency, self.power = data, bins / data.duration, data.power[bins]
        self.used = self.power > 0
        for line in data.lines:
            self.used &= np.abs(np.log(self.frequency / line)) > _LINE_CORE
        if self.used.sum() < 25:
            raise NoResonance("too little of its spectrum is clear of the rotor's harmonics")
        fine = np.arange((bins[0] - _LOBES) * _FINE, (bins[-1] + _LOBES) * _FINE + 1)
        self.fine = fine / (_FINE * data.duration)
        self.terms = np.log(self.fine / centre) ** np.arange(1, len(_COLOUR) + 1)[:, None]
        self.noise = data.unit(np.array(centre)) / data.unit(self.fine)
        distances = [np.log(self.fine / line) for line in data.lines]
        self.lines = [each for each in distances if np.abs(each).min() < 2 * _LINE_CLEARANCE]
        self.deviations = np.r_[_COLOUR, np.tile(_LINE, len(self.lines))]
        self.penalty = np.diag(np.r_[0.0, 0.0, 0.0, 0.0, 1 / self.deviations])[4:]
        self.level = np.log(self.power[self.used].mean())

    def peak(self, expected: float) -> float:
        """Where the smoothed spectrum is greatest, clear of the band's ends and of the lines."""
        width = max(3, round(0.02 * expected * self.data.duration))
        smooth = ndimage.uniform_filter1d(self.power * self.used, width)
        near = np.abs(np.log(self.frequency / expected)) < np.log(SEARCH)
        for line in self.data.lines:
            near &= np.abs(np.log(self.frequency / line)) > _LINE_CLEARANCE
        return float(self.frequency[np.argmax(smooth * near)])

    def model(self, x: Array) -> Array:
        return self._blurred(self._parts(x)[2:4].sum(axis=0))

    def _parts(self, x: Array) -> Array:
        """(parameters, fine): the spectrum's derivatives. Two are the mode and the noise."""
        square, loss = (np.exp(x[0]) / self.fine) ** 2, 4 * np.exp(2 * x[1])
        divisor = (1 - square) ** 2 + loss * square
        colour, lines = np.split(x[4:], [len(_COLOUR)])
        mode = smooth = np.exp(self.level + x[2] + colour @ self.terms) / divisor
        by_lines = []
        for distance, (height, place, width) in zip(self.lines, lines.reshape(-1, 3), strict=True):
            width = _LINE_WIDTH * np.exp(width)
            score = (distance - place) / width
            line = smooth * np.exp(height - score**2 / 2)
            mode = mode + line
            by_lines += [line, line * score / width, line * score**2]
        by_damping = -2 * loss * square / divisor * mode
        by_frequency = 4 * square * (1 - square) / divisor * mode + by_damping
        noise = np.exp(self.level + x[3]) * self.noise
        return np.vstack([by_frequency, by_damping, mode, noise, mode * self.terms, *by_lines])

    def _blurred(self, fine: Array) -> Array:
        blurred = signal.upfirdn(self.data.kernel, fine, down=_FINE)
        return blurred[..., 2 * _LOBES : 2 * _LOBES + len(self.power)]

    def _slopes(self, x: Array) -> Array:
        """(used, parameters): the derivatives of the log spectrum."""
        blurred = self._blurred(self._parts(x))
        return (blurred / (blurred[2] + blurred[3])).T[self.used]

    def _deviance(self, spectrum: Array) -> tuple[Array, Array]:
        """Residuals whose half square is minus the log likelihood, and their slope in log S."""
        ratio = (self.power / spectrum)[self.used]
        size = np.sqrt(2 * np.maximum(ratio - 1 - np.log(ratio), 1e-12))
        return np.copysign(size, ratio - 1), -np.maximum(np.abs(ratio - 1), 1e-6) / size

    def fit(
        self, frequency: float, damping: float, dampings: tuple[float, float] = _DAMPINGS
    ) -> optimize.OptimizeResult:
        ends = np.log(self.frequency[[0, -1]])
        low = np.r_[ends[0], np.log(dampings[0]), -40, -30, -5 * self.deviations]
        high = np.r_[ends[1], np.log(dampings[1]), 10, 10, 5 * self.deviations]
        start = np.r_[np.log([frequency, damping]), 0.0, -30.0, np.zeros(len(self.deviations))]
        start[2] = np.log(np.mean((self.power / self.model(start))[self.used]))
        start[3] = start[2] - 1
        return optimize.least_squares(
            lambda x: np.r_[self._deviance(self.model(x))[0], self.penalty @ x],
            np.clip(start, low + 1e-6, high - 1e-6),
            lambda x: np.vstack(
                [self._deviance(self.model(x))[1][:, None] * self._slopes(x), self.penalty]
            ),
            bounds=(low, high),
            x_scale=np.r_[0.02, 0.5, 1.0, 1.0, self.deviations / 4],
            ftol=1e-2 / len(self.power),
            max_nfev=100,
        )

    def drop_spikes(self, x: Array) -> bool:
        """Leave out lines that were not declared, with their skirts; say if there were any."""
        spikes = (self.power > _SPIKE * self.model(x)) & self.used
        self.used &= ~ndimage.binary_dilation(spikes, iterations=_LOBES // 2)
        return bool(spikes.any())

    def cost_without_resonance(self) -> float:
        """That of the best spectrum of a mode that is critically damped."""
        return self.fit(self.frequency.mean(), 1.0, dampings=(0.99, 1.01)).cost

    def errors(self, x: Array) -> tuple[float, float]:
        """From Fisher's information, widened where the data scatter more than they should."""
        slopes = np.vstack([self._slopes(x), self.penalty])
        covariance = np.linalg.inv(slopes.T @ slopes + 1e-6 * np.eye(len(x)))
        scatter = max(1.0, np.var((self.power / self.model(x))[self.used]))
        frequency, damping = np.sqrt(np.diag(covariance)[:2] * self.data.overlap * scatter)
        return float(frequency), float(damping)
