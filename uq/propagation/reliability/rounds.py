"""Adaptive multiple importance sampling (Cornuet et al., 2012): samples aimed anew in rounds.

Of every four blocks one is ordinary, one scouts and two are aimed at failure. A sample is weighted
by the mixture of all the densities in use, whichever it came from. That keeps the estimate right
wherever the aim points, and no weight exceeds 4. Each aim is taken from the samples before it, so
it too follows from the seed, and never from how the work was divided.
"""

from dataclasses import replace

import numpy as np

from uq.propagation.reliability.aim import Aim, take_aim
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.proposal import Mixture, WeightedSample, blend
from uq.propagation.sampling import REPLICATES, Design

BLOCK = 64
LAST_AIM = 8192
"""The number of samples from which on the aim is final."""
ORDINARY, SCOUTING, AIMED = range(3)

_PATTERN = np.array([ORDINARY, SCOUTING, AIMED, AIMED])
_STREAMS = (0, 1, 5)  # of a `Design`; those between serve other ends


def next_round(done: int) -> int:
    """The number of samples at which the round after `done` of them ends: 64, 128, 256, ..."""
    return max(BLOCK, 1 << done.bit_length())


class AimedDesign:
    """Points that are ordinary until an aim is set. Each aim gives a share to any `hint`."""

    def __init__(
        self, method: str, dimensions: int, seed: int, hint: Mixture | None = None
    ) -> None:
        self._seed, self._hint = seed, hint
        self._designs = [Design(method, dimensions, seed, stream) for stream in _STREAMS]
        self._ordinary = Mixture.around(np.zeros((1, dimensions)))
        self.aims: dict[int, Aim] = {}
        """Each by the number of its first sample, which starts a block."""

    @property
    def latest(self) -> Aim | None:
        return self.aims[max(self.aims)] if self.aims else None

    def aim(
        self, limit: LimitState, sample: WeightedSample, damage: np.ndarray, depth: float
    ) -> bool:
        """Aim the samples after these, which are all so far, if they can be; see `take_aim`."""
        rng = np.random.default_rng([self._seed, len(damage)])
        if found := take_aim(limit, sample, damage, self.latest, rng, depth):
            if self._hint is not None:
                found = replace(found, main=blend((0.7, found.main), (0.3, self._hint)))
            self.aims[len(damage)] = found
        return found is not None

    def points(self, start: int, stop: int) -> WeightedSample:
        """Samples `start` to `stop` - 1, weighted as one set."""
        index = np.arange(start, stop)
        stream, place = 0 * index, index
        if self.aims:
            turn, block = np.divmod(index // BLOCK, len(_PATTERN))
            stream = _PATTERN[block]
            place = np.where(stream == AIMED, 2 * turn + block - 2, turn) * BLOCK + index % BLOCK
        u = np.empty((len(index), self._designs[0].dimensions))
        for rows, number, density in self._sources(index, stream):
            first, last = map(int, place[rows][[0, -1]])
            u[rows] = density.transform(self._designs[number].normal(first, last + 1))
        return self.weighted(WeightedSample(index, u, np.ones(len(u)), stream, index % REPLICATES))

    def weighted(self, sample: WeightedSample) -> WeightedSample:
        """With the weights that these samples have as one set."""
        if not sample.stream.any():
            return replace(sample, weight=np.ones(len(sample.u)))
        sources = self._sources(sample.index, sample.stream)
        mixture = blend(*((len(rows), density) for rows, _, density in sources))
        return replace(sample, weight=mixture.weights(sample.u))

    def _sources(
        self, index: np.ndarray, stream: np.ndarray
    ) -> list[tuple[np.ndarray, int, Mixture]]:
        """The rows that each density gave, and their stream."""
        found = [(np.flatnonzero(stream == ORDINARY), ORDINARY, self._ordinary)]
        which = np.searchsorted(list(self.aims), index, side="right") - 1
        for number, aim in enumerate(self.aims.values()):
            for own, density in (SCOUTING, aim.scouts), (AIMED, aim.main):
                found.append((np.flatnonzero((which == number) & (stream == own)), own, density))
        return [each for each in found if len(each[0])]
