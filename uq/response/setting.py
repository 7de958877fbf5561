"""All that a response model needs to know about a structure at a site."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from distributions.metocean.seastates import SeaStates
from uq.loads import bands
from uq.loads.morison import Hydrodynamics, drag_speeds, flow_across, heading_across
from uq.loads.waves import band_taper, goda_factor, jonswap, peak_factor
from uq.response.cases import Cases, load_cases, misalignments
from uq.response.feedback import Feedback
from uq.response.mounting import MountedRotor
from uq.response.wind_loads import DRAG_X, wind_patterns
from uq.structure.dampers import Damper
from uq.structure.frame import Array, is_round
from uq.structure.hotspots import HotSpot
from uq.structure.strips import Strips, wet_strips
from uq.structure.system import System

YEAR = 365.25 * 86_400.0
_TYPICAL_SEAS = 48


@dataclass(frozen=True)
class Damping:
    """Ratios of critical in every mode, and the foundation's own ratios.

    `foundation` maps frequencies [Hz] to its hysteretic and radiation damping, each of which a
    mode receives in proportion to the share of its strain energy that lies in the foundation.
    """

    structure: float
    water: float = 0.0
    foundation: Callable[[Array], tuple[Array, Array]] | None = None


@dataclass(frozen=True, eq=False)
class Setting:
    """A reduced structure, its hot spots and its loads, for a `life` in years.

    `method` names the spectral damage formula, and `lives` how a life's seas are drawn.
    `strength` [MPa] is that to which counted cycles are corrected for their mean.
    """

    system: System
    hotspots: tuple[HotSpot, ...]
    hydro: Hydrodynamics
    states: SeaStates
    damping: Damping
    life: float
    rotor: MountedRotor | None = None
    method: str = "dirlik"
    lives: str = "states"
    strength: float | None = None
    dampers: tuple[Damper, ...] = ()

    def watching(self, hotspots: Sequence[HotSpot]) -> "Setting":
        """The same setting with other hot spots. The loads, once worked out, are shared."""
        other = replace(self, hotspots=tuple(hotspots))
        for name in ("strips", "cases", "patterns", "feedback", "yaws", "typical_seas"):
            other.__dict__[name] = getattr(self, name)
        return other

    @cached_property
    def strips(self) -> Strips:
        """Where the waves press."""
        return wet_strips(self.system.assembly)

    @cached_property
    def cases(self) -> Cases:
        """The sea states, split by what the rotor is doing."""
        return load_cases(self.states, self.rotor)

    @cached_property
    def patterns(self) -> Array:
        """(free, PATTERNS): where the wind presses."""
        return wind_patterns(self.system.assembly, self.rotor)

    @cached_property
    def feedback(self) -> Feedback:
        """What the rotor, the turning nacelle and the dampers do to the structure's motion."""
        return Feedback(self.system, self.patterns[:, :DRAG_X], self.rotor, self.dampers)

    @cached_property
    def yaws(self) -> Array:
        """(cases,): the angle [rad] through which each case is turned back before it is solved.

        A round pile answers every wind alike, so there this is the heading; elsewhere, zero.
        """
        cases, still = self.cases, np.zeros(len(self.cases))
        if not cases.heading.any() or any(each.direction is not None for each in self.dampers):
            return still
        return cases.heading if is_round(self.system.assembly.mesh.frame) else still

    def seas(self, hs: Array, tp: Array) -> tuple[Array, Array]:
        """The Hm0 and peak factor of seas with these heights and periods."""
        given = self.hydro.gamma
        gamma = peak_factor(hs, tp) if given is None else np.full(np.shape(hs), given)
        return (hs * np.sqrt(goda_factor(gamma)) if self.hydro.goda else hs), gamma

    @cached_property
    def typical_seas(self) -> Array:
        """(bands.WAVES, 3, seas): elevation variance in each band, of seas that matter equally.

        They are picked in proportion to probability times Hs cubed. Along the middle axis their
        periods are as they are, a fifth shorter and a quarter longer.
        """
        order = np.lexsort((self.states.hs, self.states.tp))
        weight = np.cumsum((self.states.probability * self.states.hs**3)[order])
        levels = (np.arange(_TYPICAL_SEAS) + 0.5) / _TYPICAL_SEAS * weight[-1]
        picked = order[np.searchsorted(weight, levels)]
        tp = np.outer([1.0, 0.8, 1.25], self.states.tp[picked]).ravel()
        hs, gamma = self.seas(np.tile(self.states.hs[picked], 3), tp)
        spectra = jonswap(bands.WAVES, hs[:, None], tp[:, None], gamma[:, None])
        width = bands.WAVES * bands.STEP * band_taper(bands.WAVES) ** 2
        return (spectra * width).T.reshape(len(width), 3, -1)

    @cached_property
    def drag_dashpots(self) -> Array:
        """(modes, modes): the damping that drag on relative velocity gives in a typical sea."""
        hydro, strips = self.hydro, self.strips
        damping = np.zeros_like(self.system.soil)
        if not hydro.relative_velocity:
            return damping
        motion = strips.on_structure.T @ self.system.shapes
        directions, which = misalignments(self.cases, self.yaws)
        for index, direction in enumerate(directions):
            flow, _ = flow_across(
                bands.WAVES, hydro.depth, strips.position, strips.across, direction
            )
            current = self.current_across(direction)
            speeds = drag_speeds(flow, self.typical_seas[:, 0], current).mean(axis=1)
            dashpots = np.repeat(hydro.drag(strips.diameter, strips.length) * speeds, 2)
            share = self.cases.weights(self.states.probability) @ (which == index)
            damping += share * (motion.T * dashpots) @ motion
        return damping

    def current_across(self, direction: float) -> Array:
        """(strips,) the current's speed across each strip."""
        heading = heading_across(self.strips.across, direction)
        return np.asarray(self.hydro.current * np.linalg.norm(heading, axis=1))
