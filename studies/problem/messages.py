"""What a study assumes, and where its numbers cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from distributions.messages import Message, MessageList, Messages, note, warning
from studies.schema.study import Study
from uq.response.setting import Setting

BAND_MARGIN = 0.05
"""The share by which the first frequency should stay clear of the rotor's bands."""

_BREAKING = 0.78
_METHODS = {
    "dirlik": "Dirlik's formula",
    "tovo-benasciutti": "Tovo and Benasciutti's formula",
    "narrow-band": "the narrow-band formula",
}
_CLOSED_FORM = (
    "The closed form has one mode, at resonance, under the waves' inertia load. It leaves out "
    "the quasi-static wave moment, drag, wind and direction, and can miss the mudline damage "
    "by a factor of three or more, on the unsafe side. Use it for screening only."
)


def rotor_bands(setting: Setting) -> dict[str, tuple[float, float]]:
    """The bands [Hz] of rotor speed and of blade passing, by name."""
    return {} if setting.rotor is None else setting.rotor.bands


def assumptions(study: Study, setting: Setting) -> Iterator[Message]:
    """The modelling choices that a reviewer needs to know."""
    structure, hydro, site, rotor = study.structure, study.hydro, study.site, setting.rotor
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
    if rotor is None:
        yield note(
            "rotor",
            "There is no rotor: waves act alone, with no wind load and no aerodynamic damping.",
        )
    else:
        yield note(
            "rotor",
            f"Wind: a rigid rotor on its steady curve, which is not an aero-elastic model. It "
            f"operates {rotor.availability:.0%} of the time from {rotor.cut_in:g} to "
            f"{rotor.cut_out:g} m/s and idles otherwise. Aerodynamic damping is "
            f"{'as given' if rotor.damping is not None else 'from the thrust slope at fixed pitch'}"
            ". Starts, stops and changes of the ten-minute mean are not counted.",
        )
        yield note(
            "fatigue",
            "Wind makes the stress broad-band, so a spectral formula can miss a rainflow count by "
            "a quarter in damage, either way. The two-level model corrects that.",
        )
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
            yield warning(
                "rotor",
                f"The first frequency, {first:.3f} Hz, lies {where} the {name} band ({low:.3f} to "
                f"{high:.3f} Hz). The damage then hangs on the rotor's excitation and on the "
                "controller, which this model only estimates.",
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
    thinnest = max(member.diameter[0] / min(member.thickness) for member in frame.members)
    if thinnest > 1000:
        yield warning(
            "structure", f"A tube is {thinnest:,.0f} times as wide as its wall. Both are in metres."
        )
    unused = {
        "soil_stiffness": (not setting.system.soil.any(), "the structure is clamped"),
        "aero_damping": (setting.rotor is None, "there is no rotor"),
        "soil_damping": (not _soil_damps(setting), "the soil has no damping; give soil.damping"),
        "structure.damping": ("damping" in study.random, "random.damping replaces it"),
        "rotor.min_rpm": (True, "the rotor's curve is built once"),
        "rotor.rated_rpm": (True, "the rotor's curve is built once"),
    }
    for name, (idle, reason) in unused.items():
        if idle and name in study.random:
            yield warning("inputs", f"random.{name} has no effect, since {reason}.")


def has_evidence(study: Study) -> bool:
    """Whether [measurements] holds anything to update on; sensors alone serve `detect`."""
    table = study.measurements
    return table is not None and any(
        (table.survived, table.frequency, table.damping, table.inputs, table.records)
    )


def unread_tables(study: Study) -> Messages:
    """Warnings for a result that stands on the study's own loads and prior inputs alone."""
    messages = MessageList("model")
    if has_evidence(study):
        messages.warn(
            "[measurements] is not used here: this is the structure as designed, before any "
            "measurement or year survived. `update` takes them in."
        )
    if study.interface is not None:
        messages.warn("The loads in [interface] are not used here. `recover` takes them in.")
    return tuple(messages)


def solver_only(study: Study) -> list[str]:
    """What the study asks for that the time-domain solver alone can do."""
    asked = {
        "hydro.stretching": study.hydro.stretching,
        "fatigue.mean_stress": study.fatigue.mean_stress,
        "multiaxial counting": any(spot.multiaxial for spot in study.hotspots)
        or any(weld.multiaxial for weld in study.joints.welds),
        "time_domain.top_loads": study.time_domain.top_loads,
        "time_domain.wave_components": study.time_domain.wave_components,
    }
    return [name for name, given in asked.items() if given]


def model_messages(study: Study, kind: str) -> Messages:
    """Warnings about what a response model leaves out of this study."""
    if kind not in ("spectral", "closed-form"):
        return _replay_messages(study)
    messages = MessageList("model")
    if kind == "closed-form":
        messages.warn(_CLOSED_FORM)
    if ignored := solver_only(study):
        messages.warn(
            f"The {kind} model ignores {', '.join(ignored)}; use time-domain or two-level."
        )
    return tuple(messages)


def _replay_messages(study: Study) -> Messages:
    """What the user's own excitation takes out of the solver's answer."""
    top, waves = study.time_domain.top_loads, study.time_domain.wave_components
    replaced = {
        "top_loads": ("aero_damping",) if top else (),
        "wave_components": ("hs_factor", "tp_factor") if waves else (),
    }
    messages = MessageList("model")
    messages += [
        warning(
            "inputs",
            f"random.{name} has no effect, since time_domain.{key} replaces what it acts on.",
        )
        for key, names in replaced.items()
        for name in names
        if name in study.random
    ]
    if top is None:
        return tuple(messages)
    if not study.hotspots or study.structure.members or study.structure.jacket:
        messages.warn(
            "Hot spots are chosen and screened by the spectral model, which does not see the "
            "tower-top loads, so the worst may be missed. List the welds in [[hotspots]], and on "
            "a jacket raise joints.sampled."
        )
    structural = {"frequency_ratio", "damping", "soil_stiffness"} & set(study.random)
    if top.includes_inertia and structural:
        messages.warn(
            "The tower-top loads already hold the turbine's resonance, so the random "
            f"{', '.join(sorted(structural))} act on the bare tower alone. The uncertainty, and "
            "with it the POF, is understated."
        )
    return tuple(messages)


def _soil_damps(setting: Setting) -> bool:
    system, foundation = setting.system, setting.damping.foundation
    ratios = foundation is not None and np.any(foundation(system.angular / (2 * np.pi)))
    return bool(system.dashpots.any() or (ratios and system.soil.any()))
