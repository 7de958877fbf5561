"""A structure split at the tower's base: the substructure below, and the tower above."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy import sparse

from distributions.errors import InputError
from uq.structure.assembly import Assembly
from uq.structure.frame import Frame, RigidLink
from uq.structure.mesh import Indices
from uq.structure.stability import connected_parts


@dataclass(frozen=True, eq=False)
class Split:
    """The free degrees of freedom, by number: six at the `interface`, and those on either side."""

    interface: Indices
    below: Indices
    above: Indices


def split(assembly: Assembly) -> Split:
    """Sort the free degrees of freedom. The interface has to be all that joins the two sides."""
    mesh, node = assembly.mesh, assembly.free // 6
    interface = _interface(mesh.frame)
    above = _above(mesh.frame, mesh.ends)[node]
    at = node == interface
    if at.sum() != 6:
        raise InputError(
            f"structure: the tower's base, {mesh.frame.joint_label(interface)}, is a support, so "
            "there is no substructure under it. Set structure.tower_base higher."
        )
    return Split(np.flatnonzero(at), np.flatnonzero(~at & ~above), np.flatnonzero(above))


def without_tower(frame: Frame) -> Frame:
    """The substructure alone, with its top at the interface. Masses at that joint stay with it."""
    ends = np.array([(member.start, member.end) for member in frame.members])
    kept = ~_above(frame, ends)
    new = dict(zip(np.flatnonzero(kept).tolist(), range(len(kept)), strict=False))
    interface = new[_interface(frame)]
    return replace(
        frame,
        joints=frame.joints[kept],
        members=tuple(
            replace(member, start=new[member.start], end=new[member.end])
            for member in frame.members
            if kept[member.start] and kept[member.end]
        ),
        supports=tuple(replace(each, joint=new[each.joint]) for each in frame.supports),
        masses=tuple(replace(m, joint=new[m.joint]) for m in frame.masses if kept[m.joint]),
        links=tuple(
            RigidLink(new[link.leader], tuple(new[j] for j in link.followers if kept[j]))
            for link in frame.links
            if kept[link.leader]
        ),
        top=interface,
        interface=interface,
        joint_names=tuple(compress(frame.joint_names, kept)),
    )


def part(matrix: sparse.csc_array, rows: Indices, columns: Indices) -> sparse.csc_array:
    """The block of a sparse matrix on some rows and columns."""
    return sparse.csc_array(matrix[rows][:, columns])


def _interface(frame: Frame) -> int:
    return frame.top if frame.interface is None else frame.interface


def _above(frame: Frame, ends: Indices) -> np.ndarray:
    """Which nodes hang on the top, once the interface is taken away."""
    interface = _interface(frame)
    labels = connected_parts(frame, ends, without=interface)
    above = labels == labels[frame.top]
    above[interface] = False
    if any(above[support.joint] for support in frame.supports):
        raise InputError(
            f"structure: the tower is held by more than its base, {frame.joint_label(interface)}, "
            "so the structure cannot be split there."
        )
    return np.asarray(above)
