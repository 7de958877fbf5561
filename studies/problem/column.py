"""The upright line of members under the top, which is the tower and any monopile."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from uq.structure.frame import Frame
from uq.structure.sections import Section

TOUCH = 0.051
"""Levels this close [m] are the same place."""
MOST_LEVELS = 150
"""Of the joints at which the damage along a column is found."""


@dataclass(frozen=True, eq=False)
class Column:
    """The rising `members` (n,), and the levels [m] of their `ends` (n, 2)."""

    members: np.ndarray
    ends: np.ndarray

    def sections_near(self, z: float, reach: float) -> list[Section]:
        """The nearest cut to a level through each member that comes within `reach` [m] of it."""
        start, end = self.ends.T
        near = (np.minimum(start, end) - reach <= z) & (z <= np.maximum(start, end) + reach)
        fractions = np.clip((z - start[near]) / (end[near] - start[near]), 0.0, 1.0)
        return list(map(Section, self.members[near].tolist(), fractions.tolist()))


@lru_cache(maxsize=4)
def column_of(frame: Frame) -> Column:
    """A frame's column, which every hot spot that is given by its level asks for."""
    on_line = np.linalg.norm(frame.joints[:, :2] - frame.joints[frame.top, :2], axis=1) < 1e-6
    joints = np.array([(each.start, each.end) for each in frame.members])
    members = np.flatnonzero(on_line[joints].all(axis=1))
    ends = frame.joints[joints[members], 2]
    rising = np.argsort(ends.sum(axis=1), kind="stable")
    return Column(members[rising], ends[rising])


def telling_levels(frame: Frame, levels: np.ndarray) -> np.ndarray:
    """Of many rising levels of joints, the ends and the most stressed in each short stretch.

    Each level costs a solve of the whole mesh, so the time for all would grow as their square. The
    moment within a stretch is taken to be that of a force on the top.
    """
    if len(levels) <= MOST_LEVELS:
        return levels
    column = column_of(frame)
    moduli = [min(cut.modulus(frame) for cut in column.sections_near(z, 1e-9)) for z in levels]
    stress = (frame.joints[frame.top, 2] - levels) / moduli
    stretch = np.floor((MOST_LEVELS - 2) * (levels - levels[0]) / np.ptp(levels))
    order = np.lexsort((-stress, stretch))
    return levels[np.union1d(0, order[np.unique(stretch[order], return_index=True)[1]])]
