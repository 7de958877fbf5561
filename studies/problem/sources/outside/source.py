"""The source of damage of a study that has [loads]."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Message
from studies.problem.hotspots import (
    TOUCH,
    Stretch,
    build_hotspots,
    column_levels,
    profile_welds,
    section_at,
)
from studies.problem.messages import damage_messages
from studies.problem.sources.outside import limits, remarks
from studies.problem.sources.outside.runs import Runs
from studies.problem.sources.outside.sections import Sections, read_sections, section_table
from studies.problem.sources.outside.shares import bin_table, run_damage, run_table
from studies.problem.sources.source import Source
from studies.schema.loads import LOADS
from studies.schema.study import Study
from uq.propagation.reliability.curves import governing
from uq.propagation.runner import Runner
from uq.response.draws import nominal_table
from uq.response.external.collectives import Collectives
from uq.response.external.ratio import RatioModel
from uq.response.external.seeds import seed_error
from uq.response.external.tabulated import SCALES, TabulatedModel
from uq.response.model import DamageModel, StressPoints
from uq.response.setting import YEAR, Setting
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot, girth_weld

_NUDGE = 1.01


class Outside(Source):
    """Bending moments at some levels of the column. It is `read` before it is asked anything."""

    name = LOADS
    own_loads = True

    sections: Sections
    setting: Setting
    """The nominal one, for which the loads are taken to have been computed."""

    def __init__(self, study: Study) -> None:
        if study.loads is None:
            raise InputError(
                f"{study.source}: there is no [loads] table. Give it the sections, with a table of "
                "runs or Markov matrices."
            )
        limits.require_followed(study)
        self.study, self.table = study, study.loads
        self.changing = limits.changing_loads(study)
        self._nominal_moments: dict[tuple[float, bytes], float] = {}

    def read(self, setting: Setting, runner: Runner | None) -> None:
        """Read the matrices and count the runs, on the runner's cluster if it has one."""
        self.setting, frame, table = setting, _frame(setting), self.table
        if self.study.hotspots or not frame.is_monopile:
            self.hotspots(frame, ())  # so that a refusal comes before the work
        angles = [spot.angle for spot in self.study.hotspots if spot.angle is not None]
        self.sections = read_sections(table, self.study.life, frame, angles, runner)

    @property
    def collectives(self) -> Collectives:
        return self.sections.collectives

    @property
    def runs(self) -> Runs | None:
        return self.sections.runs

    def chosen(self, frame: Frame) -> tuple[Stretch, ...]:
        """The hot spots of a study that lists none: each section, and any worse level between."""
        ends, profile = column_levels(frame)[[0, -1]], self.profile()
        levels = [
            z for z in self.collectives.levels.tolist() if ends[0] - TOUCH <= z <= ends[1] + TOUCH
        ]
        if len(profile):
            worst = float(profile["z"].iloc[governing(profile["damage"])])
            levels += [worst] * all(abs(worst - z) > TOUCH for z in levels)
        if not levels:
            raise InputError(
                f"loads.sections: none lies on the pile or tower, from z = {ends[0]:g} to "
                f"{ends[1]:g} m. z runs upwards from still water."
            )
        bed = -self.study.site.depth
        names = ["mudline" if abs(z - bed) < TOUCH else f"z = {z:g}" for z in levels]
        return tuple(Stretch(name, (z,)) for name, z in zip(names, levels, strict=True))

    def hotspots(self, frame: Frame, chosen: Sequence[Stretch]) -> tuple[HotSpot, ...]:
        hotspots = build_hotspots(self.study, frame, chosen)
        limits.require_served(self.table, hotspots, frame)
        return hotspots

    def profile(self) -> pd.DataFrame:
        """`del` and `damage` of plain welds by level `z`, between the outermost sections."""
        frame, levels = _frame(self.setting), self.collectives.levels
        welds = [
            weld
            for weld in profile_welds(self.study, frame)
            if levels[0] - TOUCH <= weld.position[2] <= levels[-1] + TOUCH
        ]
        if not welds:
            return pd.DataFrame({"z": [], "del": [], "damage": []})
        damage, rate = self.at_points(welds, frame)
        points, z = StressPoints.of(welds), [weld.position[2] for weld in welds]
        return pd.DataFrame({"z": z, "del": points.moment(rate), "damage": points.worst(damage[0])})

    def at_points(
        self, hotspots: Sequence[HotSpot], frame: Frame, scales: Sequence[float] = (1.0,)
    ) -> tuple[Array, Array]:
        """The life's damage (scales, points), and the damage a second on `DEL_CURVE`."""
        places = self.collectives.places(hotspots, frame)
        damage = self.collectives.damage(places, StressPoints.of(hotspots), scales)
        return damage, self.collectives.power(places) / (self.study.life * YEAR)

    def model(self, study: Study, spectral: SpectralModel) -> DamageModel:
        hotspots, frame, points = spectral.hotspots, _frame(spectral.setting), spectral.points
        limits.require_served(self.table, hotspots, frame)
        damage, rate = self.at_points(hotspots, frame, tuple(SCALES))
        fixed = TabulatedModel(spectral.names, points.worst(damage), points.moment(rate))
        return RatioModel(fixed, spectral, self._moments(hotspots)) if self.changing else fixed

    def _moments(self, hotspots: Sequence[HotSpot]) -> Array:
        """The spectral DELs [N m] of the nominal structure, at the levels of a variant's welds."""
        frame, known = _frame(self.setting), self._nominal_moments
        keys = [(float(spot.position[2]), spot.angles.tobytes()) for spot in hotspots]
        ends, plain = column_levels(frame)[[0, -1]], {}
        for key, spot in zip(keys, hotspots, strict=True):
            if key not in known:
                cut = section_at(frame, float(np.clip(key[0], *ends)))
                points = [girth_weld(frame, cut, "", spot.curve, angle=a) for a in spot.angles]
                weights = np.concatenate([point.weights for point in points])
                plain[key] = replace(points[0], weights=weights, angles=spot.angles)
        if plain:
            model = SpectralModel(self.setting.watching(list(plain.values())))
            moment = model.evaluate(nominal_table(), moments=True).moment
            assert moment is not None
            known.update(zip(plain, moment[0].tolist(), strict=True))
        return np.array([known[key] for key in keys])

    def nominal(self, spectral: SpectralModel, table: pd.DataFrame) -> Iterator[Message]:
        damage, _ = self.at_points(spectral.hotspots, _frame(spectral.setting))
        table["angle"] = np.degrees(spectral.points.angles[spectral.points.worst_index(damage[0])])
        yield from ()

    def _by_run(self, hotspots: Sequence[HotSpot]) -> Iterator[tuple[Array, Array, Array] | None]:
        """At each one's worst point: the `run_damage` at the slope of its own damage in stress,
        and the sums and blend behind that. None where no run loads it."""
        points, frame = StressPoints.of(hotspots), _frame(self.setting)
        places = self.collectives.places(hotspots, frame)
        damage = self.collectives.damage(places, points, (1.0, 1 / _NUDGE, _NUDGE))
        counted = np.array([each.markov is None for each in self.table.rising])
        for point in points.worst_index(damage[0]):
            height = places.span[point] + places.share[point]
            blend = np.maximum(1 - np.abs(np.arange(len(counted)) - height), 0.0)[counted]
            if self.runs is None or not blend.any() or not damage[1, point] > 0:
                yield None
                continue
            slope = np.log(damage[2, point] / damage[1, point]) / (2 * np.log(_NUDGE))
            sums, blend = self.runs.sums[:, blend > 0, places.angle[point]], blend[blend > 0]
            yield run_damage(self.runs, sums, blend, slope), sums, blend

    def seed_errors(self, hotspots: Sequence[HotSpot]) -> Array:
        """(hot spots, 2): see `seed_error`; NaN where it is unknown."""
        errors = np.full((len(hotspots), 2), np.nan)
        if self.runs is not None:
            runs = self.runs.table
            exposure = (runs["repeats"] * runs["duration"]).to_numpy()
            groups, random = runs["seeds"].to_numpy(), runs["probability"].notna().to_numpy()
            for spot, found in enumerate(self._by_run(hotspots)):
                if found is not None:
                    errors[spot] = seed_error(found[0], exposure, groups, random) or np.nan
        return errors

    def tables(self, spot: HotSpot) -> dict[str, pd.DataFrame]:
        """The `sections`, and the `bins` and `runs` with their shares of one hot spot's damage."""
        tables = {"sections": section_table(self.table, self.collectives, self.study.life)}
        if self.runs is not None:
            nothing = np.zeros(len(self.runs.table)), self.runs.sums[:, :1, 0], np.full(1, np.nan)
            listed = run_table(self.runs, *(next(self._by_run([spot])) or nothing))
            tables |= {"bins": bin_table(self.runs, listed), "runs": listed}
        return tables

    def messages(self) -> Iterator[Message]:
        yield from super().messages()
        yield from remarks.of_the_study(self.study, self.table, self.runs)
        yield from self.sections.messages

    def behind_the_ratio(self, spectral: Iterable[Message]) -> Iterator[Message]:
        """What the spectral model assumes, as far as it bears on these loads."""
        for each in spectral if self.changing else ():
            if each.kind not in ("accuracy", "inputs"):
                yield each.about("For the spectral ratio")

    def at_hotspots(self, hotspots: Sequence[HotSpot]) -> Iterator[Message]:
        """How they get their loads from the sections, and how sure those are."""
        frame, points = _frame(self.setting), StressPoints.of(hotspots)
        (damage,), rate = self.at_points(hotspots, frame)
        names, damage = [spot.name for spot in hotspots], points.worst(damage)
        yield from remarks.of_the_levels(self.table, hotspots, frame)
        if self.runs is not None:
            yield remarks.of_the_seeds(names, damage, self.seed_errors(hotspots))
        if self.changing:
            yield from remarks.of_the_ratio(names, self._moments(hotspots), points.moment(rate))
        if len(profile := self.profile()):
            yield from damage_messages(pd.DataFrame({"damage": damage}), profile)


def _frame(setting: Setting) -> Frame:
    return setting.system.assembly.mesh.frame
