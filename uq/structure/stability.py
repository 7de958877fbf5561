"""Loose joints and mechanisms, found from the geometry before anything is solved."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from distributions.errors import InputError
from uq.structure.frame import Array, Frame, rigid_arm
from uq.structure.mesh import Indices


def connected_parts(frame: Frame, ends: Indices, without: int = -1) -> Indices:
    """A label for each node, shared by all that beams (n, 2) or rigid links join together.

    Nothing is joined through the node `without`.
    """
    ties = [(link.leader, joint) for link in frame.links for joint in link.followers]
    pairs = np.array([*ends, *ties])
    count = max(len(frame.joints), pairs.max() + 1)
    pairs = pairs[(pairs != without).all(axis=1)]
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def require_held(frame: Frame) -> None:
    """Refuse a frame of which some part can move with no resistance.

    Joints are rigid, so the only such motion is that of a connected part as one body.
    """
    labels = connected_parts(frame, np.array([(each.start, each.end) for each in frame.members]))
    for label in np.unique(labels):
        part = np.flatnonzero(labels == label)
        centre = frame.joints[part].mean(axis=0)
        restraints = _restraints(frame, set(part), centre)
        if not restraints or len(part) == 1:
            others = f" (with {len(part) - 1} more)" if len(part) > 1 else ""
            raise InputError(
                f"structure: {frame.joint_label(int(part[0]))}{others} is loose: no chain of "
                "members leads from it to a support. Connect it or remove it."
            )
        _, strengths, motions = np.linalg.svd(np.vstack([np.zeros((6, 6)), *restraints]))
        if strengths[-1] < 1e-8:
            moves = [rigid_arm(frame.joints[joint] - centre)[:3] @ motions[-1] for joint in part]
            worst = int(part[np.argmax(np.linalg.norm(moves, axis=1))])
            turn = motions[-1, 3:]
            way = "turn about" if np.abs(turn).max() > 1e-6 else "slide along"
            axis = "xyz"[np.argmax(np.abs(turn if way == "turn about" else motions[-1, :3]))]
            raise InputError(
                f"structure: the frame is a mechanism: the part with {frame.joint_label(worst)} "
                f"can {way} {axis} with no resistance. Fix more degrees of freedom at its supports."
            )


def _restraints(frame: Frame, part: set[int], centre: Array) -> list[Array]:
    """Rows (n, 6) that measure the rigid motions about `centre` which the ground resists."""
    rows = []
    for support in frame.supports:
        if support.joint in part:
            held = np.array(support.fixed) | (np.diag(support.stiffness) > 0)
            rows.append(rigid_arm(frame.joints[support.joint] - centre)[held])
    for member in frame.members:
        if member.start in part and any(spring > 0 for _, spring in member.soil):
            ends = frame.joints[[member.start, member.end]]
            across = np.cross(np.eye(3), ends[1] - ends[0])
            rows += [across @ rigid_arm(end - centre)[:3] for end in ends]
    return rows
