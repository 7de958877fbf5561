"""Where the classes of a scatter table stand."""

import math

import numpy as np

Label = tuple[float, float]
"""The bounds of a class; equal for a plain number."""

BEYOND: Label = (math.inf, math.inf)  # "More"
BENEATH: Label = (-math.inf, -math.inf)  # "Less"


def class_middles(classes: list[Label]) -> np.ndarray:
    """The middles of rising classes. An open class is as wide as its neighbour, and adjoins it."""
    low, high = np.array(classes, dtype=float).T
    plain = (low == high) & np.isfinite(low)
    given = low[plain]
    if len(given) > 1:  # numbers are the middles of classes that meet
        halves = np.diff(given) / 2
        low[plain] -= np.append(halves[0], halves)
        high[plain] += np.append(halves, halves[-1])
    elif len(given) == 1:
        bounds = np.concatenate([low[~plain], high[~plain]])
        half = min(np.abs(bounds[np.isfinite(bounds)] - given), default=0.0)
        low[plain], high[plain] = given - half, given + half
    high[np.isneginf(high)] = np.inf
    low[np.isposinf(low)] = -np.inf
    low[1:] = np.where(np.isinf(low[1:]), high[:-1], low[1:])
    high[:-1] = np.where(np.isinf(high[:-1]), low[1:], high[:-1])
    if len(low) > 1 and plain[-2] and np.isinf(high[-1]):
        low[-1] = max(low[-1], high[-2])
    if len(low) > 1 and plain[1] and np.isinf(low[0]):
        high[0] = min(high[0], low[1])
    closed = np.isfinite(low) & np.isfinite(high)
    widths = high[closed] - low[closed] if closed.any() else np.zeros(1)
    low = np.where(np.isinf(low), np.maximum(np.minimum(high, 1e9) - widths[0], 0), low)
    middles = (low + np.where(np.isinf(high), low + widths[-1], high)) / 2
    middles[plain] = given
    return middles
