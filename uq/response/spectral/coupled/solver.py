"""From a setting with a rotor or dampers to what the compiled loop reads."""

import threading
from dataclasses import dataclass

import numpy as np

from uq.response.cases import misalignments
from uq.response.feedback import FORE_AFT
from uq.response.setting import Setting
from uq.response.spectral.coupled.grid import GridKey, grid_keys
from uq.response.spectral.coupled.kernel import fill_forms
from uq.response.spectral.coupled.layout import (
    DRAGS,
    FACING,
    FORE,
    HUB_PORTS,
    POSES_IN_A_VALUE,
    SIDE,
    Band,
    Loading,
    Plan,
    Rows,
    Sizes,
    Structure,
    Work,
)
from uq.response.spectral.coupled.loading import Loadings
from uq.response.spectral.lanes import COLUMNS, aligned, blank
from uq.response.spectral.seas import Samples
from uq.response.spectral.slabs import Slab, Worker, pairs_of
from uq.response.spectral.tables import PARTS, Stresses, Tables, build_tables
from uq.response.wind_loads import ABOUT_X, ABOUT_Y, DRAG_X, HUB_X, HUB_Y
from uq.structure.frame import Array, is_round
from uq.structure.mesh import Indices
from uq.structure.system import residual_flexibility

_TILE, _SPAN, _MOST_VALUES = 16, 24, 125_000
"""Rows in a tile, chunks in a span, and values that a span holds: more would leave the cache."""
_PREPARING = threading.Lock()
_MOST_OF_ROTOR = 200_000
"""Values of its tables that are kept on a grid."""
_WIND_WORK = 8000
"""The work of summing a pair over the wind's frequencies, in products of the expansion."""


@dataclass(frozen=True, eq=False)
class CoupledSolver:
    """It has the methods of `WaveSolver`.

    The loads are `modal` (loads, modes) on the nominal modes, and cause the ports' `residual`
    (ports, loads) motion besides.
    """

    loadings: Loadings
    plan: Plan
    modal: Array
    residual: Array

    @classmethod
    def of(cls, setting: Setting) -> tuple["CoupledSolver", Stresses]:
        """With the stresses at every point of the setting's hot spots."""
        system, hub, ports = setting.system, _hub_ports(setting), setting.feedback.ports
        loads = np.hstack([setting.patterns[:, DRAG_X:], ports[:, hub], ports[:, DRAG_X:]])
        directions, which = misalignments(setting.cases, setting.yaws)
        shares = np.ones((len(which), 1))
        if len(directions) > 2 and is_round(system.assembly.mesh.frame):
            # On a round pile, the waves from any side are a mixture of those from two.
            shares = np.c_[np.cos(directions[which]), np.sin(directions[which])]
            directions, which = np.array([0.0, np.pi / 2]), np.zeros_like(which)
        waves, stresses = build_tables(setting, directions, loads)
        solver = cls(
            loadings=Loadings(setting, waves, hub),
            plan=_plan(setting, waves, hub, which, shares),
            modal=np.ascontiguousarray(loads.T @ system.shapes),
            residual=residual_flexibility(system, loads)[DRAGS:],
        )
        return solver, stresses

    def alike(self, samples: Samples, chosen: Indices) -> list[tuple[GridKey, Indices]]:
        """The chosen samples by their grid, from the finest down."""
        dampers = self.loadings.setting.dampers
        keys = grid_keys(samples.angular[chosen], samples.damping[chosen], dampers)
        distinct, which = np.unique(keys, axis=0, return_inverse=True)
        order = np.argsort(-distinct[:, -1], kind="stable")
        return [(GridKey(*distinct[index].tolist()), chosen[which == index]) for index in order]

    def worker(self, slab: Slab) -> Worker:
        """For one thread."""
        with _PREPARING:
            if not slab.kept:
                slab.kept["structure"] = self._structure(slab)
            structure, tables, plan = slab.kept["structure"], self.loadings.tables, self.plan
        sizes = Sizes((0,) * len(self.residual), (0,) * len(self.modal), self.loadings.hub)
        work, held, shape = self._work(structure), None, slab.shape

        def solve(samples: Samples, key: GridKey, chosen: Indices) -> np.ndarray:
            nonlocal work, held
            band = self.loadings.band(key)
            fresh, held, forms = band is not held, band, aligned(len(chosen), *shape)
            if fresh:
                work = _with_room(work, band, tables)
            fill_forms(sizes, band, tables, plan, structure, work, samples, chosen, fresh, forms)
            return forms

        return solve

    def _structure(self, slab: Slab) -> Structure:
        pairs, modes = slab.points.pairs, self.modal.shape[1]
        windy = stresses = Rows(_single(slab.modal), _single(slab.static), pairs)
        # Every stress in the wind is a mixture of the modes and the loads, which may be fewer.
        expansion = np.hstack([slab.modal, slab.static])
        planes = windy_planes = self._planes(slab)
        basis, few = np.eye(expansion.shape[1]), pairs_of(expansion.shape[1])
        if self.loadings.hub and len(few) + expansion.size * len(basis) / _WIND_WORK < len(pairs):
            windy = Rows(_single(basis[:, :modes]), _single(basis[:, modes:]), few)
            used = np.abs(expansion) >= 1e-7 * np.abs(expansion).max(axis=0)
            windy_planes = np.bitwise_or.reduce(used * planes[:, None])
        else:
            expansion = expansion[:, :0]
        starts = np.unique(slab.edges[:-1, 0] // _TILE, return_index=True)[1]
        batches, terms = self._batches(windy_planes[windy.pairs])
        return Structure(
            loads=self.modal,
            ports=Rows(_single(self.modal[DRAGS:]), _single(self.residual), pairs[:0]),
            stresses=stresses,
            windy=windy,
            expansion=_single(expansion),
            wave_static=slab.wave_static,
            planes=planes,
            batches=batches,
            terms=terms,
            tiles=slab.edges[[*starts, -1]],
        )

    def _planes(self, slab: Slab) -> Indices:
        """By what a steady moment on the top does to each stress."""
        hub, angular = self.loadings.hub, self.loadings.setting.system.angular
        if len(hub) != FACING:
            return np.full(len(slab.modal), FORE | SIDE)
        tilts = [DRAGS + hub.index(each) for each in (ABOUT_Y, ABOUT_X)]
        steady = np.abs(slab.modal / angular**2 @ self.modal[tilts].T + slab.static[:, tilts])
        return np.asarray((steady >= 1e-7 * steady[:, ::-1]) @ np.array([FORE, SIDE]))

    def _batches(self, planes: Indices) -> tuple[Indices, Indices]:
        """Those of a `Structure`, and its terms, for pairs of rows in these planes (pairs, 2).

        A short batch is filled with the number after the last pair's.
        """
        hub = self.loadings.hub
        acting = np.full(len(self.modal), FORE | SIDE)
        if len(hub) == FACING:
            acting[: DRAGS + FACING] = np.where(np.isin([HUB_X, HUB_Y, *hub], FORE_AFT), FORE, SIDE)
        loads = pairs_of(len(acting))
        kinds, which = np.unique(np.sort(planes), axis=0, return_inverse=True)
        batches, terms = [], np.zeros((len(kinds), len(loads), 3), np.intp)
        for kind, both in enumerate(kinds):
            places = np.flatnonzero(
                (acting[loads] & both).all(axis=1) | (acting[loads] & both[::-1]).all(axis=1)
            )
            terms[kind, : len(places)] = np.c_[loads[places], places]
            own = np.flatnonzero(which.ravel() == kind)
            fours = np.pad(own, (0, -len(own) % 4), constant_values=len(planes)).reshape(-1, 4)
            batches.append(np.c_[fours, np.tile([kind, len(places)], (len(fours), 1))])
        return np.vstack(batches), terms

    def _work(self, structure: Structure) -> Work:
        plan, (loads, modes), windy = self.plan, self.modal.shape, structure.windy
        cases, states, poses = len(plan.state), len(plan.same_period), len(plan.pose_inflow)
        ports, terms, crossed = loads - DRAGS, PARTS * plan.shares.shape[1], len(pairs_of(loads))
        columns = loads + PARTS * structure.wave_static.shape[1]
        span = int(np.clip(_MOST_VALUES // max(cases * ports, columns * modes), 1, _SPAN))
        tile, basis = int(np.diff(structure.tiles[:, 0]).max()), structure.expansion.shape[1]
        return Work(
            loads=aligned(loads, modes),
            to_own=aligned(modes, len(plan.loaded)),
            to_nominal=aligned(modes, modes),
            spectra=np.empty((states, 0)),
            speeds=np.empty((states, 3)),
            seas=aligned(states, 0),
            calm=np.empty(states, np.intp),
            mixtures=aligned(cases, terms),
            scratch=blank(2 + PARTS, modes),
            modal=blank(span, columns, modes),
            motion=blank(columns, ports),
            impedance=blank(0, 0, 0),
            gusts=blank(0, 0, 0),
            reactions=blank(len(plan.blocks), span, 4 * ports),
            covariance=blank(poses, crossed),
            transfer=blank(loads, len(windy.modal)),
            products=blank(4, crossed),
            gusty=blank(-(-poses // POSES_IN_A_VALUE), len(windy.pairs) + 1),
            crossed=blank(basis, basis),
            halfway=blank(basis, tile),
            expanded=blank(1),
            response=blank(span, ports + terms, tile),
            stress=blank(4, tile, span),
        )


def _with_room(work: Work, band: Band, tables: Loading) -> Work:
    """For a grid's seas, and for the rotor on all of it if that is not too much."""
    inflows, chunks = len(tables.impedance), len(band.angular)
    entries = [COLUMNS * each.shape[1] for each in (tables.impedance, tables.spectra)]
    if chunks * inflows * sum(entries) > _MOST_OF_ROTOR:
        chunks = 1
    if not chunks <= len(work.impedance) <= (np.inf if chunks > 1 else 1):
        impedance, gusts = (blank(chunks, inflows, count) for count in entries)
        work = work._replace(impedance=impedance, gusts=gusts)
    seas = (len(work.calm), len(band.frequency))
    return work._replace(spectra=np.empty(seas), seas=aligned(*seas))


def _single(values: Array) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)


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


def _plan(
    setting: Setting, waves: Tables, hub: tuple[int, ...], direction: Indices, shares: Array
) -> Plan:
    cases = setting.cases
    heading = cases.heading - setting.yaws
    order = np.lexsort((heading, cases.wind))
    changes = np.diff([cases.wind[order], heading[order]]).any(axis=0)
    poses = np.flatnonzero(np.r_[True, changes, True])
    first = order[poses[:-1]]
    headings, which = np.unique(heading[first], return_inverse=True)
    masses = np.array([setting.feedback.added_mass(each) for each in headings])[which]
    blocks = []
    for each in np.unique(direction):
        own = np.flatnonzero(direction == each)
        own = own[np.argsort(setting.states.tp[cases.state[own]], kind="stable")]
        blocks.append(np.pad(own, (0, -len(own) % 4), mode="edge").reshape(-1, 4))
    return Plan(
        pose_inflow=cases.wind[first],
        pose_heading=heading[first],
        pose_mass=_single(masses[:, hub][:, :, hub]),
        pose_edges=poses,
        order=order,
        pose=np.cumsum(np.r_[0, changes]),
        blocks=np.vstack(blocks),
        place=np.unique(np.vstack(blocks), return_index=True)[1],
        state=cases.state,
        direction=direction,
        shares=shares,
        loaded=waves.loaded,
        same_period=waves.same_period,
        current=waves.current,
    )
