"""A study made ready to compute: its random inputs, and the source of its damage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import Message, Messages, Reporting, merged, note
from distributions.stages import stage
from studies.problem.ageing import ageing_messages
from studies.problem.hotspots import Stretch, choose_stretches, following_base, profile_welds
from studies.problem.inputs import bounding_messages, build_inputs
from studies.problem.joints import joint_messages
from studies.problem.messages import (
    assumptions,
    damage_messages,
    input_messages,
    setting_messages,
    weld_assumptions,
)
from studies.problem.nominal import levelled_rotors, settle
from studies.problem.output import Output
from studies.problem.rebuilding import RebuildingModel
from studies.problem.reduction import converged
from studies.problem.rotor.levels import LevelledModel, Levels, value_at
from studies.problem.rotor.messages import rotor_messages
from studies.problem.rotor.stability import Stability, stability_of
from studies.problem.setting import build_setting, calm_states, mounted, site_of
from studies.problem.site.states import Site
from studies.problem.sources.outside.limits import has_seas
from studies.problem.sources.outside.source import Outside
from studies.problem.sources.source import Source
from studies.problem.sources.spectral import Spectral
from studies.problem.sources.table import SOURCES
from studies.problem.welds.placing import with_welds
from studies.readers.seen import watching
from studies.report.provenance import with_files
from studies.schema.loads import LOADS
from studies.schema.presets import preset_notes
from studies.schema.random import nearest
from studies.schema.reduction import ReductionTable
from studies.schema.study import Study
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.runner import Runner
from uq.response.convergence import Convergence
from uq.response.draws import draw, nominal_table
from uq.response.guided import ALWAYS_COUNTED, MOST_COUNTED
from uq.response.model import DamageModel, hotspot_table
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.rotor.cache import rotor_of
from uq.rotor.hub import Rotor

MAX_POINT_DIRECTIONS, MAX_POINT_DOFS = 300_000, 150_000_000


@dataclass(frozen=True, eq=False)
class Problem(Reporting):
    """`full` is the spectral model of every hot spot, and `model` the `source`'s.

    The `study` holds what was tuned on it, and `solved` the tables that its rotor names too.
    `rotors` are those for the `levels` of the inputs that change the rotor, each with its study.
    `chosen` are the hot spots that were not the user's.
    `convergence` is that of the basis; a monopile on the default one needs no check.
    The messages that arose as it was `built` are among its `messages`.
    If one hot spot is studied `alone`, the model is of that one.
    """

    study: Study
    solved: Study
    inputs: Inputs
    full: SpectralModel
    chosen: tuple[Stretch, ...]
    source: Source
    built: Messages
    convergence: Convergence | None = None
    alone: str | None = None
    levels: Levels = field(default_factory=dict)
    rotors: Sequence[tuple[Study, Rotor]] = ()
    site: Site | None = None

    @property
    def setting(self) -> Setting:
        """The nominal structure, with every hot spot, and its loads."""
        return self.full.setting

    @property
    def names(self) -> tuple[str, ...]:
        """The hot spots that are sampled."""
        return self.full.names if self.alone is None else (self.alone,)

    @property
    def outside(self) -> Outside | None:
        """The source, if it is the study's [loads]."""
        return self.source if isinstance(self.source, Outside) else None

    def only(self, hotspot: str) -> "Problem":
        """The problem with one hot spot sampled, which shares nothing with any other."""
        names = self.full.names
        if hotspot not in names:
            raise InputError(f"There is no hot spot {hotspot!r}. {nearest(hotspot, names)}"[:400])
        return replace(self, alone=hotspot, inputs=self.inputs.shared({}))

    @cached_property
    def model(self) -> DamageModel:
        """Of the sampled hot spots, at all their points."""
        source, spectral = self.source, self.full
        if self.alone is not None:
            spot = spectral.names.index(self.alone)
            spectral = spectral.only({spot: list(range(len(spectral.hotspots[spot].angles)))})
        keys = [name for name in self.inputs.names if "." in name and name not in self.levels]

        def model(study: Study, own: SpectralModel) -> DamageModel:
            if not keys:
                return source.sampled(study, own)
            return RebuildingModel(source, study, own, self.chosen, keys)

        if not self.levels:
            return model(self.solved, spectral)
        models = []
        for study, hub in self.rotors:
            rotor, states = mounted(study, hub), site_of(study, hub).states
            setting = replace(spectral.setting, rotor=rotor, states=states)
            models.append(model(study, SpectralModel(setting)))
        nominal = {key: value_at(self.solved, key) for key in self.levels}
        return LevelledModel(self.levels, nominal, models)

    @cached_property
    def surrogate(self) -> "Problem | None":
        """The same by the spectral model, if the source is too slow and too noisy to sample.

        That follows the resonances, so its ratio to the source takes far fewer lives to fit than
        the source's damage would.
        """
        if self.source.solver_runs is None:
            return None
        return replace(self, source=Spectral(self.solved))

    def output(self, **picked: Any) -> Output:
        """The model as a function of a batch; see `Output`."""
        return Output(self.model, self.source.name, self.study, **picked)

    def outputs(self, **picked: Any) -> tuple[Output, Output | None]:
        """That, and the same of any surrogate."""
        return self.output(**picked), self.surrogate.output(**picked) if self.surrogate else None

    @property
    def solver_runs(self) -> int | None:
        """The source's runs that correct its surrogate, if it has one."""
        default = self.source.solver_runs
        return default and (self.study.analysis.solver_samples or default)

    @property
    def timeline(self) -> Timeline:
        """The years at which the model gives its damage."""
        return Timeline.of(self.study.life, self.model.years)

    def limit(self, timeline: Timeline | None = None) -> LimitState:
        """Of the model at its own years, or of its final damage on a `timeline` of one period."""
        model = (self.surrogate or self).output(final=timeline is not None)
        return LimitState.for_model(self.inputs, timeline or self.timeline, Runner(), model)

    @cached_property
    def nominal(self) -> tuple[pd.DataFrame, np.ndarray]:
        """The `hotspot_table` by the spectral model, and the number of each one's worst point."""
        damage, rate = self.full.at_points(nominal_table(), moments=True)
        assert rate is not None
        table = hotspot_table(self.full.hotspots, damage[0, 0], rate[0], self.study.life)
        return table, self.full.points.worst_index(damage[0, 0]) - self.full.points.edges[:-1]

    @cached_property
    def profile(self) -> pd.DataFrame:
        """See `damage_profile`."""
        return self.outside.profile() if self.outside else damage_profile(self.solved, self.setting)

    @cached_property
    def stability(self) -> Stability | None:
        """The modes of structure and rotor together, if there is one."""
        return stability_of(self.setting)

    @property
    def messages(self) -> Messages:  # type: ignore[override]
        """What the study and its source assume, and where their numbers cannot be trusted."""
        if self.outside is not None:
            return merged(self.source.messages(), self._at_hotspots, self.built)
        if self.source.own_loads:
            unused = ("site", "loads", "rotor", "accuracy")
            kept = (each for each in self.built if each.kind not in unused)
            return merged(self.source.messages(), kept)
        profile = self.profile if self.study.hotspots else None
        nominal = damage_messages(self.nominal[0], profile)
        unstable = self.stability.messages() if self.stability else ()
        return merged(self.source.messages(), self._counted(), nominal, unstable, self.built)

    @cached_property
    def _at_hotspots(self) -> Messages:
        return tuple(self.outside.at_hotspots(self.full.hotspots)) if self.outside else ()

    def _counted(self) -> Iterator[Message]:
        most, count = self.study.joints.sampled, len(self.names)
        if self.source.guided and count > (most or ALWAYS_COUNTED):
            yield note(
                "model",
                f"In each life the solver counts that life's most damaged hot spots, at most "
                f"{most or MOST_COUNTED} of the {count} (joints.sampled). Each other takes its "
                "spectral damage, times the solver's ratio to it at the nearest that is counted.",
            )


@stage("Building the model")
def build_problem(study: Study, runner: Runner | None = None) -> Problem:
    """Read the study's files, build its structure and loads, and check that all fit together.

    The runs of a [loads] table are counted on the `runner`'s cluster, if it has one.
    """
    with study.naming_errors(), watching() as seen:
        problem = _build(study, runner)
    return replace(problem, study=with_files(problem.study, seen))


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


def _build(study: Study, runner: Runner | None) -> Problem:
    if study.loads is not None and study.analysis.model != LOADS:
        raise InputError(
            f"loads: the model {study.analysis.model} would leave them out. Name no model, or "
            "remove [loads]."
        )
    inputs = build_inputs(study)
    nominal = settle(study, inputs)
    study, solved, messages = nominal.study, nominal.solved, study.messages + nominal.messages
    study, solved = with_welds(study), with_welds(solved)
    source = SOURCES[study.analysis.model](solved)
    hub = None if nominal.turbine is None else rotor_of(nominal.turbine)
    outside = source if isinstance(source, Outside) else None
    site = site_of(solved, hub) if outside is None or has_seas(solved) else None
    built = build_setting(solved, site.states if site else calm_states(hub is not None), hub)
    chosen: tuple[Stretch, ...] = ()
    if outside is not None:
        outside.read(built.setting, runner)
        chosen = () if study.hotspots else outside.chosen(built.frame)
    elif not study.hotspots:
        profile = damage_profile(solved, built.setting)
        chosen = choose_stretches(profile.z.to_numpy(), profile.damage.to_numpy(), study.site.depth)
        chosen = following_base(study, built.frame, chosen)
    setting = built.setting.watching(source.hotspots(built.frame, chosen))
    # One life is drawn at once, so that a site which cannot give one is refused before the work.
    draw(
        setting,
        pd.DataFrame({"sea_state": [0.5]}) if "sea_state" in study.random else nominal_table(),
    )
    _require_room(setting)
    unsolved = outside is not None and not outside.changing
    if unsolved or (built.frame.is_monopile and study.reduction == ReductionTable()):
        full, convergence = SpectralModel(setting), None
    else:
        reduced = converged(setting, study.reduction)
        full, convergence, setting = reduced.model, reduced.convergence, reduced.model.setting
        solved = solved.model_copy(update={"reduction": reduced.table})
        messages = (reduced.message, *messages)
    if outside is not None:
        outside.setting = setting  # on the basis that has converged
    modelled = iter if outside is None else outside.behind_the_ratio
    messages = merged(
        modelled(assumptions(study, setting)),
        weld_assumptions(study, setting),
        ageing_messages(study, setting.hotspots),
        modelled(rotor_messages(solved, setting, nominal.levels)),
        modelled(setting_messages(study, setting)),
        input_messages(study, setting),
        built.messages,
        modelled(site.messages if site else ()),
        messages,
        joint_messages(solved, built.frame),
        bounding_messages(inputs),
        preset_notes(study.random),
    )
    rotors = levelled_rotors(replace(nominal, solved=solved))
    return Problem(
        study,
        solved,
        inputs if len(full.names) > 1 else inputs.shared({}),
        full,
        chosen,
        source,
        messages,
        convergence,
        None,
        nominal.levels,
        rotors,
        site=site,
    )


def _require_room(setting: Setting) -> None:
    """Refuse a study whose tables would take more than a few gigabytes."""
    points = sum(len(spot.angles) for spot in setting.hotspots)
    for count, limit, what, remedy in (
        (len(setting.cases.directions), MAX_POINT_DIRECTIONS, "wave directions", "fewer sectors"),
        (
            len(setting.system.assembly.free),
            MAX_POINT_DOFS,
            "degrees of freedom",
            "longer elements",
        ),
    ):
        if points * count > limit:
            raise InputError(
                f"hotspots: {points:,} stress points times {count:,} {what} is over the limit of "
                f"{limit:,}. Take {remedy}, or fewer hot spots."
            )
