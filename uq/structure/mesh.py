"""A frame cut into beam elements."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from distributions.errors import InputError
from uq.structure.frame import Array, Frame

MAX_NODES = 10_000
SHORTEST_MEMBER = 0.005
"""A shorter beam [m] is so stiff that round-off swamps the rest of the structure."""

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes (the frame's joints first) and, for each element, its place and properties.

    `axes` (elements, 3, 3) has the local x (along the element), y and z as rows. `span`,
    `diameter` and `thickness` (elements, 2) hold the two ends; `span` in fractions of the member.
    """

    frame: Frame
    nodes: Array
    ends: Indices
    member: Indices
    span: Array
    length: Array
    axes: Array
    diameter: Array
    thickness: Array

    @property
    def dofs(self) -> Indices:
        """(elements, 12): each element's rows among the six degrees of freedom of every node."""
        return (6 * self.ends[:, :, None] + np.arange(6)).reshape(-1, 12)

    @property
    def rotation(self) -> Array:
        """(elements, 12, 12): from global to local degrees of freedom."""
        return np.asarray(np.kron(np.eye(4), self.axes))

    def locate(self, member: int, fraction: float) -> tuple[int, float]:
        """The element at a fraction of a member's length, and the fraction of that element."""
        elements = np.flatnonzero(self.member == member)
        place = fraction * len(elements)
        index = min(int(place), len(elements) - 1)
        return int(elements[index]), place - index


def along(ends: Array, fraction: Array) -> Array:
    """Values (n, points) between the two `ends` (n, 2), at fractions (points,) or (n, points)."""
    return ends[:, :1] + fraction * (ends[:, 1:] - ends[:, :1])


def local_axes(direction: Array) -> Array:
    """(n, 3, 3) axes for unit directions (n, 3). Local y is level, or global y if upright."""
    level = np.cross([0.0, 0.0, 1.0], direction)
    size = np.linalg.norm(level, axis=1, keepdims=True)
    y = np.where(size > 1e-9, level / np.maximum(size, 1e-9), [0.0, 1.0, 0.0])
    return np.stack([direction, y, np.cross(direction, y)], axis=1)


def build_mesh(frame: Frame) -> Mesh:
    """Cut every member into equal elements no longer than the frame's element length."""
    counts = [_divisions(frame, index) for index in range(len(frame.members))]
    size = len(frame.joints) + sum(counts) - len(counts)
    if size > MAX_NODES:
        raise InputError(
            f"structure: the mesh would have {size:,} nodes; the limit is {MAX_NODES:,}. "
            "Lengths are in metres; a larger structure.element_length gives fewer nodes."
        )
    nodes, ends, spans = [frame.joints], [], []
    first_new = len(frame.joints)
    for member, count in zip(frame.members, counts, strict=True):
        cuts = np.linspace(0.0, 1.0, count + 1)
        start, end = frame.joints[member.start], frame.joints[member.end]
        nodes.append(start + cuts[1:-1, None] * (end - start))
        chain = np.r_[member.start, first_new + np.arange(count - 1), member.end]
        first_new += count - 1
        ends.append(np.column_stack([chain[:-1], chain[1:]]))
        spans.append(np.column_stack([cuts[:-1], cuts[1:]]))
    points, pairs, span = np.vstack(nodes), np.vstack(ends), np.vstack(spans)
    owner = np.repeat(np.arange(len(counts)), counts)
    chord = points[pairs[:, 1]] - points[pairs[:, 0]]
    length = np.linalg.norm(chord, axis=1)
    return Mesh(
        frame=frame,
        nodes=points,
        ends=pairs,
        member=owner,
        span=span,
        length=length,
        axes=local_axes(chord / length[:, None]),
        diameter=along(np.array([member.diameter for member in frame.members])[owner], span),
        thickness=along(np.array([member.thickness for member in frame.members])[owner], span),
    )


def _divisions(frame: Frame, index: int) -> int:
    member = frame.members[index]
    length = frame.length(member)
    if length < SHORTEST_MEMBER:
        raise InputError(
            f"structure: member {member.name or index + 1} from {frame.joint_label(member.start)} "
            f"is only {length:g} m long. Merge its two joints."
        )
    return member.divisions or max(1, int(np.ceil(length / frame.element_length - 1e-6)))
