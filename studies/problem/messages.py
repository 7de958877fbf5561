"""What a study assumes, and where its numbers cannot be trusted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from distributions.messages import Message, note, warning
from studies.problem.inputs import build_inputs
from studies.problem.plausible import unusual_inputs
from studies.schema.study import Study
from uq.propagation.reliability.curves import governing
from uq.response.setting import Setting

BAND_MARGIN = 0.05
"""The share by which the first frequency should stay clear of the rotor's bands."""

_BREAKING = 0.78
_METHODS = {
    "dirlik": "Dirlik's formula",
    "tovo-benasciutti": "Tovo and Benasciutti's formula",
    "narrow-band": "the narrow-band formula",
}


def rotor_bands(setting: Setting) -> dict[str, tuple[float, float]]:
    """The bands [Hz] of rotor speed and of blade passing, by name."""
    return {} if setting.rotor is None else setting.rotor.bands


def assumptions(study: Study, setting: Setting) -> Iterator[Message]:
    """The choices in modelling the response that a reviewer needs to know."""
    structure, hydro, site = study.structure, study.hydro, study.site
    mesh = setting.system.assembly.mesh
    peak = "from Hs and Tp" if site.gamma is None else f"{site.gamma:g}"
    flooded = any(member.flooded for member in mesh.frame.members)
    yield note(
        "structure",
        f"Structure: {len(mesh.length)} {structure.beam.title()} beam elements, reduced to "
        f"{len(setting.system.angular)} modes; gravity softening is "
        f"{'included' if structure.gravity else 'left out'}, added water mass is "
        f"{'included' if hydro.added_mass else 'left out'}, and "
        f"{'flooded members carry their water' if flooded else 'no member is flooded'}.",
    )
    yield note(
        "loads",
        f"Waves: linear and long-crested, JONSWAP with peak factor {peak}"
        f"{' (Goda, so Hs is H1/3)' if site.spectrum == 'goda' else ''}; Morison with "
        f"cm = {hydro.cm:g} and cd = {hydro.cd:g}"
        f"{', and MacCamy-Fuchs diffraction' if hydro.diffraction else ''}"
        f"{f'; a current of {site.current:g} m/s along the waves' if site.current else ''}.",
    )
    yield note(
        "fatigue",
        f"Spectral damage is by {_METHODS[setting.method]}, with linearised drag, on stress ranges "
        "at the outer fibre, at the worst point round each weld.",
    )


def weld_assumptions(study: Study, setting: Setting) -> Iterator[Message]:
    """Those that hold whatever gives the loads."""
    curves = {spot.curve.name: spot.curve.source for spot in setting.hotspots}
    for name, source in curves.items():
        yield note("fatigue", f"S-N curve {name}: {source}.")
    if not study.hotspots:
        yield note(
            "fatigue",
            "No hot spots were given, so the worst were chosen; those on the pile and tower have "
            "no stress concentration. List the real welds in [[hotspots]].",
        )


def setting_messages(study: Study, setting: Setting) -> Iterator[Message]:
    """Warnings that hold for every response model."""
    first = setting.system.angular[0] / (2 * np.pi)
    for name, (low, high) in rotor_bands(setting).items():
        if low * (1 - BAND_MARGIN) <= first <= high * (1 + BAND_MARGIN):
            where = "inside" if low <= first <= high else f"within {BAND_MARGIN:.0%} of"
            load = "the rotor's imbalance" if name == "1P" else "the loads at blade passing"
            yield warning(
                "rotor",
                f"The first frequency, {first:.3f} Hz, lies {where} the {name} band ({low:.3f} to "
                f"{high:.3f} Hz). The damage then hangs on {load}, and on how long the "
                "controller lets the rotor run at that speed. No speed exclusion is modelled.",
            )
    if not 0.05 < first < 10:
        yield warning(
            "structure",
            f"The first frequency is {first:.3g} Hz. Check that all values are in SI units.",
        )
    states = setting.states
    weight = states.probability * states.hs**3
    for outside, what in (
        (states.hs * 1.8 > _BREAKING * study.site.depth, "has waves that break in this depth"),
        (states.tp < 2.0, "has a peak period under 2 s, whose waves above 1 Hz are left out"),
    ):
        if weight @ outside > 0.05 * weight.sum():
            yield warning(
                "site", f"A notable part of the site {what}. The wave model does not hold there."
            )
    if study.structure.top_mass == 0 and study.time_domain.top_loads is None:
        yield warning(
            "structure", "structure.top_mass is zero: the structure carries no rotor or nacelle."
        )
    frame = setting.system.assembly.mesh.frame
    if 0 < study.structure.top_mass < 0.005 * frame.steel_mass:
        yield warning(
            "structure",
            f"structure.top_mass is only {study.structure.top_mass:g} kg. Is it in tonnes?",
        )
    yield from _aligned_weather(study, setting)
    yield from input_messages(study, setting)


def input_messages(study: Study, setting: Setting) -> Iterator[Message]:
    """Warnings of likely slips and idle inputs, which hold whatever gives the loads."""
    frame = setting.system.assembly.mesh.frame
    thinnest = max(member.diameter[0] / min(member.thickness) for member in frame.members)
    if thinnest > 1000:
        yield warning(
            "structure", f"A tube is {thinnest:,.0f} times as wide as its wall. Both are in metres."
        )
    yield from unusual_inputs(study, build_inputs(study))
    has_speeds = study.rotor is not None and bool(study.rotor.curve)
    unused = {
        "soil_stiffness": (not setting.system.soil.any(), "the structure is clamped"),
        "aero_damping": (setting.rotor is None, "there is no rotor"),
        "soil_damping": (not _soil_damps(setting), "the soil has no damping; give soil.damping"),
        "structure.damping": ("damping" in study.random, "random.damping replaces it"),
        "rotor.min_rpm": (has_speeds, "the rotor's curve has its own speeds"),
        "rotor.rated_rpm": (has_speeds, "the rotor's curve has its own speeds"),
    }
    for name, (idle, reason) in unused.items():
        if idle and name in study.random:
            yield warning("inputs", f"random.{name} has no effect, since {reason}.")


def _aligned_weather(study: Study, setting: Setting) -> Iterator[Message]:
    cases = setting.cases
    if setting.rotor is None or study.site.misalignment or study.time_domain.top_loads:
        return
    if np.abs(np.sin(cases.directions[cases.direction] - cases.heading)).max() < 1e-6:
        yield warning(
            "site",
            "The waves always run with the wind, where the rotor damps them. Waves across it meet "
            "little damping and can do more damage, so this is not the worst case. Give "
            "site.misalignment, or both directions in the site's file.",
        )


def has_evidence(study: Study) -> bool:
    """Whether [measurements] holds anything to update on; sensors alone serve `detect`."""
    table = study.measurements
    return table is not None and any(
        (table.survived, table.frequency, table.damping, table.inputs, table.records)
    )


def unread_measurements(study: Study) -> Iterator[Message]:
    """A warning for a result that stands on the prior inputs alone."""
    if has_evidence(study):
        yield warning(
            "measurements",
            "[measurements] is not used here: this is the structure as designed, before any "
            "measurement or year survived. `update` takes them in.",
        )


def damage_messages(hotspots: pd.DataFrame, profile: pd.DataFrame | None) -> Iterator[Message]:
    """What the nominal spectral damage of the `hotspots`, and of plain welds, gives away."""
    worst = hotspots.iloc[governing(hotspots["damage"])]
    if profile is not None and profile["damage"].max() > 1.1 * worst["damage"]:
        z, damage = profile.loc[profile["damage"].idxmax(), ["z", "damage"]]
        yield warning(
            "fatigue",
            f"A plain weld at z = {z:g} m, on the default S-N curve, would have a damage of "
            f"{damage:.3g}, more than any hot spot ({worst['damage']:.3g}), driving and corrosion "
            "aside. If there is one, add it to [[hotspots]].",
        )


def _soil_damps(setting: Setting) -> bool:
    system, foundation = setting.system, setting.damping.foundation
    ratios = foundation is not None and np.any(foundation(system.angular / (2 * np.pi)))
    return bool(system.dashpots.any() or (ratios and system.soil.any()))
