"""From a setting with a rotor or dampers to what the compiled loop reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from uq.response.cases import misalignments
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.spectral.coupled.grid import GridKey, grid_keys
from uq.response.spectral.coupled.kernel import run
from uq.response.spectral.coupled.lanes import blank
from uq.response.spectral.coupled.layout import (
    DRAGS,
    FACING,
    HUB_PORTS,
    Loading,
    Plan,
    Sizes,
    Slab,
    Work,
)
from uq.response.spectral.coupled.loading import Loadings, waves_on
from uq.response.spectral.coupled.outputs import Bundle, at_points, bundles_of
from uq.response.spectral.seas import Samples
from uq.response.spectral.tables import PARTS, Tables, build_tables
from uq.response.wind_loads import DRAG_X
from uq.structure.frame import Array, is_round
from uq.structure.mesh import Indices
from uq.structure.system import recover_forces, residual_flexibility

_ROWS_AT_ONCE = 32
"""More would not stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class CoupledSolver:
    """It has the methods of `WaveSolver`.

    The loads are `modal` (loads, modes) on the nominal modes, and cause the ports' `residual`
    (ports, loads) motion besides. The bundles' rows have `stress` (rows, modes) [MPa], and its
    remainders `static` (rows, loads) and `wave_static` (rows, directions, PARTS, bands.WAVES).
    """

    loadings: Loadings
    plan: Plan
    modal: Array
    residual: Array
    bundles: Sequence[Bundle]
    stress: Array
    static: Array
    wave_static: np.ndarray

    @classmethod
    def of(cls, setting: Setting) -> "CoupledSolver":
        """At every point of the setting's hot spots."""
        system, hub = setting.system, _hub_ports(setting)
        bundles = bundles_of(system.assembly.mesh.frame, setting.hotspots, setting.yaws)
        sections = [section for spot in setting.hotspots for section in spot.sections]
        recovery = recover_forces(system, sections, _rows(bundles))
        waves = build_tables(setting, recovery, *misalignments(setting.cases, setting.yaws))
        ports = setting.feedback.ports
        loads = np.hstack([setting.patterns[:, DRAG_X:], ports[:, hub], ports[:, DRAG_X:]])
        return cls(
            loadings=Loadings(
                setting, waves._replace(wave_static=waves.wave_static[:0].copy()), hub
            ),
            plan=_plan(setting, waves, hub),
            modal=loads.T @ system.shapes,
            residual=residual_flexibility(system, loads)[DRAGS:],
            bundles=bundles,
            stress=waves.stress,
            static=PASCAL * recovery.remainder @ loads,
            wave_static=waves.wave_static,
        )

    def only(self, points: Indices) -> "CoupledSolver":
        """At some of them."""
        bundles = at_points(self.bundles, points)
        rows = _rows(bundles)
        used = np.unique(rows.indices)
        waves = rows[:, used] @ self.wave_static[used].reshape(len(used), -1)
        return replace(
            self,
            bundles=bundles,
            stress=rows @ self.stress,
            static=rows @ self.static,
            wave_static=waves.reshape(-1, *self.wave_static.shape[1:]).astype(np.complex64),
        )

    def life_damage(self, samples: Samples, curves: Array, factors: Array, method: int) -> Array:
        """Mean damage a second (samples, sums, points)."""
        result, moments = np.empty(factors.shape), np.empty((1, 4, len(self.plan.state)))
        self._run(samples, np.arange(len(result)), curves, factors, method, result, moments)
        return result

    def stress_moments(self, samples: Samples, sample: int) -> Array:
        """(points, 4, cases): m0, m1, m2 and m4 of one sample's stress spectra [MPa^2 Hz^k]."""
        points = sum(len(bundle.points) for bundle in self.bundles)
        moments, no_sums = np.empty((points, 4, len(self.plan.state))), np.empty((1, 0, points))
        self._run(samples, np.array([sample]), no_sums, no_sums, 0, no_sums, moments)
        return moments

    def _run(self, samples: Samples, chosen: Indices, *sums: Any) -> None:
        dampers = self.loadings.setting.dampers
        keys = grid_keys(samples.angular[chosen], samples.damping[chosen], dampers)
        distinct, which = np.unique(keys, axis=0, return_inverse=True)
        sizes = Sizes((0,) * len(self.residual), (0,) * len(self.modal), self.loadings.hub)
        for index, key in enumerate(distinct.tolist()):
            grid, loading = self.loadings.on(GridKey(*key))
            for rows, slab in self._slabs:
                static, work = waves_on(grid, self.wave_static[rows]), self._work(loading, slab)
                run(
                    sizes,
                    loading,
                    self.plan,
                    slab,
                    static,
                    work,
                    samples,
                    chosen[which == index],
                    *sums,
                )

    @cached_property
    def _slabs(self) -> list[tuple[slice, Slab]]:
        edges = np.cumsum([0] + [bundle.weights.shape[2] for bundle in self.bundles])
        starts = np.unique(edges[:-1] // _ROWS_AT_ONCE, return_index=True)[1]
        slabs = []
        for first, last in pairwise([*starts.tolist(), len(self.bundles)]):
            rows = slice(edges[first], edges[last])
            slabs.append((rows, self._slab(self.bundles[first:last], rows)))
        return slabs

    def _slab(self, bundles: Sequence[Bundle], rows: slice) -> Slab:
        widest = max(bundle.weights.shape[2] for bundle in bundles)
        pairs: list[Indices] = []
        spans, weights, row = [], [], 0
        for bundle in bundles:
            count, start = bundle.weights.shape[2], len(pairs)
            pairs.extend(row + np.transpose(np.triu_indices(count)))
            spans += [(start, len(pairs))] * len(bundle.points)
            weights.append(np.pad(bundle.weights, ((0, 0), (0, 0), (0, widest - count))))
            row += count
        return Slab(
            loads=np.ascontiguousarray(self.modal),
            outputs=np.ascontiguousarray(np.vstack([self.modal[DRAGS:], self.stress[rows]])),
            static=np.ascontiguousarray(np.vstack([self.residual, self.static[rows]])),
            pairs=np.array(pairs),
            points=np.concatenate([bundle.points for bundle in bundles]),
            point_pairs=np.array(spans),
            weights=np.hstack(weights).transpose(1, 0, 2).copy(),
        )

    def _work(self, loading: Loading, slab: Slab) -> Work:
        (outputs, loads), hub = slab.static.shape, len(self.loadings.hub)
        chunks, (wavy, directions) = len(loading.angular), loading.waves.shape[:2]
        ports = loads - DRAGS
        rows = outputs - ports
        return Work(
            modal=blank(2, slab.loads.shape[1]),
            transfer=blank(chunks, outputs, loads),
            swell=blank(directions, wavy, outputs, PARTS),
            seas=blank(len(self.plan.same_period), wavy),
            roots=blank(rows, hub and hub + DRAGS),
            reaction=blank(chunks, rows, ports),
            waves=blank(wavy, rows, PARTS),
            sea=blank(rows, wavy),
            gusty=blank(len(slab.pairs), 2),
            sums=blank(1, 2),
            forms=np.empty((len(slab.pairs), 4, len(self.plan.state))),
        )


def _rows(bundles: Sequence[Bundle]) -> sparse.csr_array:
    return sparse.csr_array(sparse.vstack([bundle.rows for bundle in bundles]))


def _hub_ports(setting: Setting) -> tuple[int, ...]:
    if setting.rotor is None:
        return ()
    frame = setting.system.assembly.mesh.frame
    facing = (
        is_round(frame)
        and np.array_equal(setting.cases.heading, setting.yaws)
        and not any(body.offset[1] for body in frame.masses)
        and not any(spot.weights[:, :, 0].any() for spot in setting.hotspots)
    )
    return HUB_PORTS[:FACING] if facing else HUB_PORTS


def _plan(setting: Setting, waves: Tables, hub: tuple[int, ...]) -> Plan:
    cases = setting.cases
    heading = cases.heading - setting.yaws
    order = np.lexsort((waves.case_direction, heading, cases.wind))
    changes = np.diff([cases.wind[order], heading[order], waves.case_direction[order]]) != 0
    groups = np.flatnonzero(np.r_[True, changes.any(axis=0), True])
    poses = np.flatnonzero(np.r_[True, changes[:2].any(axis=0), True])
    first = order[poses[:-1]]
    masses = np.array([setting.feedback.added_mass(each) for each in heading[first]])
    return Plan(
        pose_inflow=cases.wind[first],
        pose_heading=heading[first],
        pose_mass=np.ascontiguousarray(masses[:, hub][:, :, hub]),
        pose_edges=np.searchsorted(groups, poses),
        group_direction=waves.case_direction[order[groups[:-1]]],
        group_edges=groups,
        order=order,
        state=cases.state,
        yaw=np.array([np.cos(setting.yaws), np.sin(setting.yaws)]),
        loaded=waves.loaded,
        same_period=waves.same_period,
        current=waves.current,
    )
