"""Runs far out in the inputs' tails, where a model that serves every ordinary life may not hold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from distributions.errors import ClusterError, RunError
from distributions.messages import Messages, warning
from uq.propagation.reliability.curves import Band, FailureCurves
from uq.propagation.reliability.proposal import WeightedSample

_FAR = 4.0  # deviations


class OuterRuns:
    """A model of weighted samples that goes on where it fails on a far one that was aimed.

    Such a life has no damage in the estimate, and has failed in the upper end of the interval.
    Any other error stops the run.
    """

    def __init__(self, evaluate: Callable[[WeightedSample], np.ndarray]) -> None:
        self._evaluate = evaluate
        self._lost: dict[int, float] = {}
        self._error = ""

    def __call__(self, points: WeightedSample) -> np.ndarray:
        far = (points.stream > 0) & (np.abs(points.u).max(axis=1, initial=0.0) > _FAR)
        try:
            return self._evaluate(points)
        except (RunError, ClusterError):
            raise
        except Exception:
            if far.all() or not far.any():
                raise
        near = self._evaluate(points[~far])
        layers = np.zeros((len(far), *near.shape[1:]))
        layers[~far] = near
        for row in np.flatnonzero(far):
            try:
                layers[row] = self._evaluate(points[row : row + 1])[0]
            except (RunError, ClusterError):
                raise
            except Exception as error:
                self._lost[int(points.index[row])] = float(points.weight[row])
                self._error = self._error or " ".join(
                    [str(error), *getattr(error, "__notes__", ())]
                )
        return layers

    def allowed_for(
        self, curves: FailureCurves, first: WeightedSample, count: int
    ) -> tuple[FailureCurves, Messages]:
        """The curves of `count` lives, with what the lost ones may add; `first` has the latest
        weights of the first lives."""
        if not self._lost:
            return curves, ()
        weights = [first.weight[n] if n < len(first.u) else own for n, own in self._lost.items()]
        mass = float(sum(weights)) / count

        def raised(band: Band) -> Band:
            return replace(band, high=np.minimum(band.high + mass, 1.0))

        text = (
            f"The model gave no answer for {len(weights)} lives with an input over {_FAR:g} "
            f"deviations from its median. They stand for a probability of {mass:.2g}, which the "
            f"POF leaves out and the upper end of its interval takes in. The first: {self._error}"
        )
        curves = replace(curves, cumulative=raised(curves.cumulative), annual=raised(curves.annual))
        return curves, (warning("sampling", text),)
