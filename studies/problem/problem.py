"""A study made ready to compute: its random inputs, and a damage model of each kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.messages import Messages, Reporting, merged
from studies.problem.hotspots import (
    Stretch,
    build_hotspots,
    choose_stretches,
    following_base,
    profile_welds,
)
from studies.problem.inputs import bounding_messages, build_inputs
from studies.problem.joints import joint_messages
from studies.problem.messages import assumptions, setting_messages
from studies.problem.models import RebuildingModel, Recipe
from studies.problem.reduction import converged
from studies.problem.rotor import with_curve
from studies.problem.setting import build_setting, site_of
from studies.problem.simulation import build_simulation
from studies.schema.presets import preset_notes
from studies.schema.reduction import ReductionTable
from studies.schema.study import Study
from uq.response.convergence import Convergence
from uq.response.draws import draw, nominal_table
from uq.response.model import DamageModel
from uq.response.screening import ALWAYS_KEPT, Screen, screen
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel

MAX_POINT_DIRECTIONS, MAX_POINT_FREEDOMS = 300_000, 150_000_000
_PILOTS, _KEY_PILOTS, _PILOT_REACH = 24, 8, 3.0
"""Pilot samples lie up to this many deviations from the median."""


@dataclass(frozen=True, eq=False)
class Problem(Reporting):
    """`full` is the spectral model of every hot spot, and `model` gives those worth sampling.

    `solved` is the study with its thrust file read in; `chosen` are the hot spots that were not
    the user's. `convergence` is that of the basis; a monopile on the default one needs no check.
    A `fixed` screen takes the place of the one that the inputs would give.
    """

    study: Study
    solved: Study
    inputs: Inputs
    full: SpectralModel
    chosen: tuple[Stretch, ...]
    messages: Messages
    convergence: Convergence | None = None
    fixed: Screen | None = None

    @property
    def setting(self) -> Setting:
        """The nominal structure, with every hot spot, and its loads."""
        return self.full.setting

    @cached_property
    def screen(self) -> Screen:
        """Which hot spots and points can govern, for these inputs."""
        if self.fixed is not None:
            return self.fixed
        further = None
        if self._keys and len(self.full.names) > ALWAYS_KEPT:
            recipe = Recipe("spectral", self.solved, self.chosen)
            rebuilding = RebuildingModel(recipe, self.full, self.setting.states, self._keys)
            further = rebuilding(_key_pilots(self.inputs, self._keys))
        return screen(self.full, _pilots(self.inputs), self.study.joints.sampled, further)

    @property
    def _keys(self) -> tuple[str, ...]:
        """The inputs that are named by a key of the study."""
        return tuple(name for name in self.inputs.names if "." in name)

    @property
    def names(self) -> tuple[str, ...]:
        """The hot spots that are sampled."""
        return tuple(self.full.names[spot] for spot in self.screen.kept)

    @property
    def left_out(self) -> dict[str, float]:
        """The others, each with a bound on its damage as a share of the worst's."""
        return self.screen.left_out

    def model(self, kind: str = "spectral") -> DamageModel:
        """The "spectral", "closed-form" or "time-domain" model."""
        if kind not in ("spectral", "closed-form", "time-domain"):
            raise InputError(
                f"There is no model {kind!r}: use spectral, closed-form or time-domain."
            )
        simulation = build_simulation(self.solved) if kind == "time-domain" else None
        recipe = Recipe(kind, self.solved, self.chosen, simulation)
        kept = self.screen.kept
        if recipe.has_top_loads:
            kept = {spot: list(range(len(self.full.hotspots[spot].angles))) for spot in kept}
        nominal = recipe.model(self.full.only(kept))
        keys = self._keys
        return RebuildingModel(recipe, nominal, self.setting.states, keys) if keys else nominal


def build_problem(study: Study) -> Problem:
    """Read the study's files, build its structure and loads, and check that all fit together."""
    with study.naming_errors():
        return _build(study)


def damage_profile(study: Study, setting: Setting) -> pd.DataFrame:
    """Nominal spectral damage and DEL of plain welds along the pile and tower, by level `z`."""
    welds = profile_welds(study, setting.system.assembly.mesh.frame)
    if not welds:
        return pd.DataFrame({"z": [], "del": [], "damage": []})
    model = SpectralModel(setting.watching(welds))
    response = model.evaluate(nominal_table(), moments=True)
    assert response.moment is not None
    levels = [weld.position[2] for weld in welds]
    return pd.DataFrame({"z": levels, "del": response.moment[0], "damage": response.damage[0, 0]})


def _build(study: Study) -> Problem:
    inputs = build_inputs(study)
    solved, messages = study, study.messages
    if study.rotor is not None:
        rotor, read = with_curve(study.rotor)
        solved = study.model_copy(update={"rotor": rotor})
        messages += read
    site = site_of(solved)
    built = build_setting(solved, site.states)
    chosen: tuple[Stretch, ...] = ()
    if not study.hotspots:
        profile = damage_profile(solved, built.setting)
        chosen = choose_stretches(profile.z.to_numpy(), profile.damage.to_numpy(), study.site.depth)
        chosen = following_base(study, built.frame, chosen)
    setting = built.setting.watching(build_hotspots(solved, built.frame, chosen))
    # One life is drawn at once, so that a site which cannot give one is refused before the work.
    draw(
        setting,
        pd.DataFrame({"sea_state": [0.5]}) if "sea_state" in study.random else nominal_table(),
    )
    _require_room(setting)
    if built.frame.is_monopile and study.reduction == ReductionTable():
        full, convergence = SpectralModel(setting), None
    else:
        reduced = converged(setting, study.reduction)
        full, convergence, setting = reduced.model, reduced.convergence, reduced.model.setting
        solved = solved.model_copy(update={"reduction": reduced.table})
        messages = (reduced.message, *messages)
    messages = merged(
        assumptions(study, setting),
        setting_messages(study, setting),
        built.messages,
        site.messages,
        messages,
        joint_messages(solved, built.frame),
        bounding_messages(inputs),
        preset_notes(study.random),
    )
    return Problem(study, solved, inputs, full, chosen, messages, convergence)


def _require_room(setting: Setting) -> None:
    """Refuse a study whose tables would take more than a few gigabytes."""
    points = sum(len(spot.angles) for spot in setting.hotspots)
    for count, limit, what, remedy in (
        (len(setting.cases.directions), MAX_POINT_DIRECTIONS, "wave directions", "fewer sectors"),
        (len(setting.system.assembly.free), MAX_POINT_FREEDOMS, "freedoms", "longer elements"),
    ):
        if points * count > limit:
            raise InputError(
                f"hotspots: {points:,} stress points times {count:,} {what} is over the limit of "
                f"{limit:,}. Take {remedy}, or fewer hot spots."
            )


def _key_pilots(inputs: Inputs, keys: Sequence[str]) -> pd.DataFrame:
    """Each of the keys in steps across the pilots' reach, with the others at their medians."""
    steps = np.linspace(-_PILOT_REACH, _PILOT_REACH, _KEY_PILOTS)
    scores = np.kron(np.eye(len(keys)), steps[:, None])
    columns = zip(keys, scores.T, strict=True)
    return pd.DataFrame({key: inputs.marginals[key].from_normal(own) for key, own in columns})


def _pilots(inputs: Inputs) -> pd.DataFrame:
    """The median case, then a Latin hypercube that is even in normal scores."""
    idle = [
        name for name, each in inputs.marginals.items() if isinstance(each, Noise) or "." in name
    ]
    varied = inputs.without(*idle)
    levels = np.tile(np.linspace(-_PILOT_REACH, _PILOT_REACH, _PILOTS)[:, None], len(varied.names))
    scores = np.random.default_rng(0).permuted(levels, axis=0)
    return varied.from_normal(np.vstack([np.zeros(len(varied.names)), scores]))
