"""The unknown loads, and the sensors' noise and gains, that explain a record's spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, optimize, signal

from uq.monitoring.latent_loads import Component
from uq.structure.frame import Array

LEAST_NOISE = 0.02
"""Of a channel's deviation. It stands for the model's errors, however good the sensor is."""

_WIDTH = 0.03  # of a band, in log frequency
_MOST_WEIGHT = 6.0  # bins' worth in a band: the bank only approximates a load's spectrum
_OWN_DEVIATION = 1.0  # deviation of one component's log variance about its source's
_USUAL_NOISE, _NOISE_DEVIATION = 0.1, 3.0
_GAIN_DEVIATION = 0.02  # without it, a small error of calibration would pass for a large load


@dataclass(frozen=True, eq=False)
class Spectra:
    """Cross spectra (bands, sensors, sensors) per Hz, averaged round each `frequency`."""

    frequency: Array
    matrices: np.ndarray
    weight: Array
    step: float

    @classmethod
    def of(cls, values: Array, step: float, highest: float) -> "Spectra":
        """Of `values` (sensors, times), up to `highest` [Hz]."""
        window = signal.windows.hann(values.shape[1])
        bins = np.arange(3, int(highest * len(window) * step))
        lines = fft.rfft(values * window)[:, bins].T * np.sqrt(2 * step / (window @ window))
        band = np.floor(np.log(bins) / _WIDTH)
        groups = np.split(np.arange(len(bins)), np.flatnonzero(np.diff(band)) + 1)
        return cls(
            frequency=np.array([bins[group].mean() for group in groups]) / (len(window) * step),
            matrices=np.array([lines[g].T @ lines[g].conj() / len(g) for g in groups]),
            weight=np.minimum([len(group) / 2 for group in groups], _MOST_WEIGHT),
            step=step,
        )


@dataclass(frozen=True, eq=False)
class LoadFit:
    """The loads' `variances` (components,), and each sensor's `noise` variance and `gain`.

    `cost` is minus the log of their posterior density, and `scores` are the fitted parameters.
    """

    variances: Array
    noise: Array
    gain: Array
    cost: float
    scores: Array


def fit_loads(
    spectra: Spectra,
    responses: np.ndarray,
    components: Sequence[Component],
    start: LoadFit | None = None,
) -> LoadFit:
    """The likeliest loads by Whittle's likelihood, for channels that each have a variance of one.

    `responses` (bands, sensors, components) are such that a component of unit variance adds their
    outer product to the cross spectrum.
    """
    _, sensors, count = responses.shape
    expected = np.array([each.variance for each in components])
    columns, white = responses * np.sqrt(expected), 2 * spectra.step * np.eye(sensors)
    source = np.array([each.source for each in components])
    shared = (source == source[:, None]) * np.array([each.sigma for each in components]) ** 2
    root = linalg.block_diag(
        np.linalg.cholesky(shared + _OWN_DEVIATION**2 * np.eye(count)),
        np.diag(np.repeat([_NOISE_DEVIATION, _GAIN_DEVIATION], sensors)),
    )

    def unpacked(scores: Array) -> tuple[Array, Array, Array]:
        loads, noise, gain = np.split(np.exp(np.clip(root @ scores, -20, 20)), [count, -sensors])
        return loads, _USUAL_NOISE**2 * noise, gain

    def cost(scores: Array) -> tuple[float, Array]:
        loads, noise, gain = unpacked(scores)
        read = gain[:, None] * columns * np.sqrt(loads)
        model = read @ read.conj().mT + white * (noise + LEAST_NOISE**2)
        inverse = np.linalg.inv(model)
        share = inverse @ spectra.matrices
        misfit = np.linalg.slogdet(model)[1] + np.trace(share, axis1=1, axis2=2).real
        slope = spectra.weight[:, None, None] * (inverse - share @ inverse)
        parts = (read.conj() * (slope @ read)).real.sum(axis=0)
        by_noise = np.diag(slope.sum(axis=0).real * white) * noise
        slopes = np.r_[parts.sum(axis=0), by_noise, 2 * parts.sum(axis=1)]
        return spectra.weight @ misfit + scores @ scores / 2, root.T @ slopes + scores

    first = np.zeros(len(root)) if start is None else start.scores
    options = {"maxiter": 200, "ftol": 1e-6}
    found = optimize.minimize(cost, first, jac=True, method="L-BFGS-B", options=options)
    loads, noise, gain = unpacked(found.x)
    return LoadFit(expected * loads, noise + LEAST_NOISE**2, gain, float(found.fun), found.x)
