"""The source of damage of a study that has [loads]."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError, located
from distributions.messages import Message, MessageList, note, void, warning
from studies.problem.hotspots import (
    TOUCH,
    Stretch,
    build_hotspots,
    column_levels,
    profile_welds,
    section_at,
)
from studies.problem.sources.outside import limits
from studies.problem.sources.outside.runs import Runs, count_runs
from studies.problem.sources.outside.shares import bin_table, run_damage, run_table
from studies.problem.sources.source import Source
from studies.problem.sources.spectral import given_loads
from studies.readers.markov import read_markov
from studies.schema.loads import LOADS, SectionTable
from studies.schema.study import Study
from uq.propagation.reliability.curves import governing
from uq.propagation.runner import Runner
from uq.response.draws import nominal_table
from uq.response.external.collectives import Collective, Collectives, Places
from uq.response.external.ratio import RatioModel
from uq.response.external.seeds import seed_error
from uq.response.external.tabulated import SCALES, TabulatedModel
from uq.response.model import PASCAL, DamageModel, StressPoints
from uq.response.setting import YEAR, Setting
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot, girth_weld

_NUDGE = 1.01
_PLAUSIBLE = 0.6, 2000.0  # MPa, between which a life's largest nominal stress range lies
_FEWEST_CYCLES = 1e4


class Outside(Source):
    """Bending moments at some levels of the column. It is `read` before it is asked anything."""

    name = LOADS
    own_loads = True

    collectives: Collectives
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
        self.runs: Runs | None = None
        self.stresses: list[str] = []
        """The files that give stress ranges, which hold for the study's own sizes alone."""
        self._said = MessageList("loads")
        self._nominal_moments: dict[tuple[float, bytes], float] = {}

    def read(self, setting: Setting, runner: Runner | None) -> None:
        """Read the matrices and count the runs, on the runner's cluster if it has one."""
        self.setting, frame, table = setting, _frame(setting), self.table
        if self.study.hotspots or not frame.is_monopile:
            self.hotspots(frame, ())  # so that a refusal comes before the work
        own = [spot.angle % 180 for spot in self.study.hotspots if spot.angle is not None]
        angles = np.radians(np.union1d(np.arange(0, 180, table.angle_step), own))
        matrices = {each.z: [self._matrix(each, frame)] for each in table.rising if each.markov}
        if table.cases is not None:
            self.runs = count_runs(table, self.study.life, angles, runner)
        counted = iter(self.runs.collectives if self.runs else ())
        collectives = [matrices.get(each.z) or next(counted) for each in table.rising]
        levels = np.array([each.z for each in table.rising])
        self.collectives = Collectives(levels, angles, collectives, TOUCH)
        self._said += self._implausible(frame)

    def _matrix(self, section: SectionTable, frame: Frame) -> Collective:
        assert section.markov is not None
        found = read_markov(section.markov, section.sheet, section.unit, section.rows)
        self._said += found.messages
        life, ranges = self.study.life, found.ranges
        years = section.years or (1.0 if found.yearly else life)
        if found.yearly and years != 1:
            raise InputError(
                f"loads.sections: {found.source} has the cycles of a year, but its section's years "
                f"is {years:g}. Remove one."
            )
        self._said.note(
            f"The cycles in {found.source} are taken as those of {years:g} year{'s' * (years != 1)}"
            ", and as acting at the worst point round the wall. Their means are not used."
        )
        if found.counts.sum() * life / years < _FEWEST_CYCLES:
            self._said.warn(
                f"{found.source} has only {found.counts.sum():.3g} cycles. If they are not those "
                "of the whole life, give the section's years."
            )
        if found.stress:
            with located(f"loads.sections ({found.source}):"):
                ranges = ranges * section_at(frame, section.z).modulus(frame)
            self.stresses.append(found.source)
            self._said.note(
                f"{found.source} is taken as the nominal stress on the outside of the study's "
                "tube, before any SCF."
            )
        return ranges, found.counts * life / years

    def _implausible(self, frame: Frame) -> Iterator[Message]:
        ends, (least, most) = column_levels(frame)[[0, -1]], _PLAUSIBLE
        for z, own in zip(self.collectives.levels, self.collectives.collectives, strict=True):
            modulus = section_at(frame, float(np.clip(z, *ends))).modulus(frame)
            stress = max(ranges.max(initial=0.0) for ranges, _ in own) / modulus * PASCAL
            if not least < stress < most and ends[0] - TOUCH <= z < ends[1] - TOUCH:
                yield void(
                    "loads",
                    f"The largest stress range of the whole life is {stress:.3g} MPa at z = {z:g} "
                    "m. Check the unit of the loads there: with none stated, it is N m.",
                )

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
        places: Places = self.collectives.places(hotspots, frame)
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
        seconds, rows = self.study.life * YEAR, []
        for section, own in zip(self.table.rising, self.collectives.collectives, strict=True):
            moments = [(counts @ ranges**4 / seconds) ** 0.25 for ranges, counts in own]
            worst = int(np.argmax(moments))
            channels = ", ".join(filter(None, (section.mx, section.my)))
            rows.append(
                {
                    "z": section.z,
                    "source": section.markov.name if section.markov else channels,
                    "angle": np.nan
                    if section.markov
                    else np.degrees(self.collectives.angles[worst]),
                    "cycles": own[worst][1].sum(),
                    "largest": own[worst][0].max(initial=0.0),
                    "del": moments[worst],
                }
            )
        tables = {"sections": pd.DataFrame(rows)}
        if self.runs is not None:
            nothing = np.zeros(len(self.runs.table)), self.runs.sums[:, :1, 0], np.full(1, np.nan)
            listed = run_table(self.runs, *(next(self._by_run([spot])) or nothing))
            tables |= {"bins": bin_table(self.runs, listed), "runs": listed}
        return tables

    def messages(self) -> Iterator[Message]:
        yield from super().messages()
        study, table = self.study, self.table
        if ignored := ", ".join(given_loads(study)):
            yield void("model", f"With [loads], {ignored} is ignored. Remove what is not meant.")
        levels = ", ".join(f"{each.z:g}" for each in table.rising)
        yield note(
            "loads",
            f"The loads are the bending moments in [loads], at z = {levels} m. Axial force, shear "
            "and torque are left out.",
        )
        if self.runs is not None:
            yield note(
                "loads",
                f"The moments of {len(self.runs.table):,} runs are projected every "
                f"{table.angle_step} degrees round the wall and then counted, each in its own "
                "axes: the wind is not spread over a rose.",
            )
            yield from self.runs.messages
        for each in table.rising:
            if each.markov is None and None in (each.mx, each.my):
                absent = "mx" if each.mx is None else "my"
                yield warning(
                    "loads", f"No {absent} is given at z = {each.z:g} m: it is taken as 0."
                )
        yield from self._said
        yield from self._ratio_messages()

    def _ratio_messages(self) -> Iterator[Message]:
        study, changing = self.study, ", ".join(self.changing)
        if changing:
            yield note(
                "model",
                f"The loads follow {changing} by a ratio: each hot spot's ranges are multiplied by "
                "the spectral model's DEL (m = 4) over its DEL with nominal inputs, for which the "
                "loads in [loads] are taken to hold.",
            )
            if study.rotor is None:
                text = f"With no [rotor], the ratio for {changing} is that of waves alone."
                yield warning("model", text)
        elif limits.has_seas(study) or study.rotor is not None:
            yield note("model", "The study's own sea states and rotor add nothing to these loads.")
        if not study.structure.top_mass:
            yield note("structure", "With no top mass, the frequencies are the bare structure's.")

    def of_the_ratio(self, spectral: Iterable[Message]) -> Iterator[Message]:
        """What the spectral model assumes, as far as it bears on these loads."""
        for each in spectral if self.changing else ():
            if each.kind not in ("accuracy", "inputs"):
                yield each.about("For the spectral ratio")

    def placing(self, hotspots: Sequence[HotSpot]) -> Iterator[Message]:
        """How these hot spots get their loads from the sections, and how sure the runs are."""
        below, above = limits.beyond(self.table, hotspots, _frame(self.setting))
        levels = self.collectives.levels
        between = [
            spot.name
            for spot in hotspots
            if levels[0] < spot.position[2] < levels[-1]
            and np.abs(levels - spot.position[2]).min() > TOUCH
        ]
        if between:
            yield note(
                "loads",
                f"The loads at {limits.some(between)} are interpolated between sections: the range "
                "that is exceeded equally often runs straight from one to the next. That takes "
                "their moments to swing together, and misses any peak between them.",
            )
        for names, z, effect in (
            (above, levels[-1], "Moments usually fall with height, so that overstates the damage."),
            (below, levels[0], "Moments grow down to a peak in the soil, so that may be unsafe."),
        ):
            if names:
                yield warning(
                    "loads",
                    f"The loads are extrapolated to {limits.some(names)}, by keeping those of the "
                    f"section at z = {z:g} m. {effect}",
                )
        if self.runs is not None:
            yield self._seed_message(hotspots)

    def _seed_message(self, hotspots: Sequence[HotSpot]) -> Message:
        damage = StressPoints.of(hotspots).worst(
            self.at_points(hotspots, _frame(self.setting))[0][0]
        )
        errors = self.seed_errors(hotspots)
        if np.isnan(errors).all():
            return warning(
                "sampling",
                "No two runs are seeds of one wind or group, so the scatter between seeds is "
                "unknown, and is in no interval.",
            )
        worst = governing(np.where(np.isnan(errors[:, 0]), -1.0, damage))
        error, half = errors[worst]
        return note(
            "sampling",
            f"The scatter between seeds leaves a sampling error of {100 * error:.2g} % in the "
            f"damage at \u201c{hotspots[worst].name}\u201d, or a factor of {np.exp(half):.3g} at "
            "95 %. It widens the POF's interval, and is no part of the POF.",
        )


def _frame(setting: Setting) -> Frame:
    return setting.system.assembly.mesh.frame
