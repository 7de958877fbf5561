"""One weld's nominal damage, worked out so that a reviewer can follow it with a calculator."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from studies.analyses.check.one_weld import Phase, phases_of
from studies.analyses.check.result import Check
from studies.report.page import Block, Column, Step, Table, Text, number
from uq.fatigue.ageing import Ageing, allowance
from uq.fatigue.collective import Collective, miner_classes
from uq.fatigue.curves import Curve
from uq.response.model import PASCAL
from uq.structure.frame import tube_inertia

TITLE = "Worked calculation"

_MOST_CASES = 6
_METHODS = {"dirlik": "Dirlik's", "tovo-benasciutti": "Tovo and Benasciutti's"}
_CLASSES = (
    "The cycles of a whole life, in classes of S. Each class is given the one range at which its "
    "cycles do its damage."
)
_JOINT_SCFS = {
    "axial_saddle": "axial load at the saddle",
    "axial_crown": "axial load at the crown",
    "in_plane": "bending in the plane",
    "out_of_plane": "bending out of the plane",
}

Line = tuple[str, str, str]


def figure(value: float) -> str:
    """Five figures, so that rounding does not show in a result of three."""
    return number(value, "#.5g" if value == 0 or 1e-3 <= abs(value) < 1e4 else ".4e")


@dataclass(frozen=True)
class _Stress:
    """S, at which the curve is read, is `factor` times the first column's value, and `effect`
    times the stress at the hot spot's point."""

    heading: str
    factor: float
    effect: float
    lines: list[Line]


def damage_steps(check: Check, name: str) -> list[Block]:
    """From the loads to the damage, life and utilisation; nothing for a weld with no damage."""
    row, phases = check.hotspots.loc[name], phases_of(check, name)
    if not row["service_damage"] > 0:
        text = (
            f"At \u201c{name}\u201d, the only damage is that of driving: {figure(row['damage'])}."
        )
        return [Text(text)] * bool(row["damage"] > 0)
    if not phases:
        text = f"At \u201c{name}\u201d. The records' cycles are summed as they are counted."
        return [Step("Result", text, _result(check, name, "from the records", []))]
    built = phases[0]
    text = (
        f"For the governing hot spot, \u201c{name}\u201d, at z = "
        f"{number(built.section.position(check.frame)[2], '.2f')} m and "
        f"{np.degrees(built.spot.angles[built.point]):.0f}° round its wall. From the cycles on, "
        "each figure follows from those printed before it."
    )
    blocks: list[Block] = [Text(text)]
    sums = []
    for phase in phases:
        (collective, cases), curve = phase.cycles(), phase.spot.curve
        stress, when = _stress(phase, phase is not built), ""
        if len(phases) > 1:
            when = ", while protected" if phase is built else ", once it corrodes"
        table, damage = _miner(collective, curve, stress)
        blocks += _loads(check, cases) if phase is built else []
        blocks += [
            Step(f"Stress{when}", lines=stress.lines),
            Step(f"S-N curve{when}", lines=_curve_lines(curve)),
            Step(f"Miner sum{when}", _CLASSES),
            table,
        ]
        sums.append(damage)
    return [*blocks, Step("Result", lines=_from_sums(check, name, phases, sums))]


def _from_sums(check: Check, name: str, phases: list[Phase], sums: list[float]) -> list[Line]:
    """The Miner sums of whole lives, each for its share of the life."""
    life, service = check.study.life, check.hotspots.at[name, "service_damage"]
    total, how = sum(phase.share * each for phase, each in zip(phases, sums, strict=True)), ""
    if len(phases) > 1:
        pairs = zip(phases, sums, strict=True)
        parts = (f"{figure(each)} \u00d7 {phase.share * life:g}" for phase, each in pairs)
        how = f"({' + '.join(parts)}) / {life:g}"
    if abs(total - service) < 2e-5 * service:
        return _result(check, name, how or "the sum above", sums)
    ratio = figure(service / total if total else math.nan)
    return [
        ("By the spectral model", how or "the sum above", figure(total)),
        ("Ratio r", f"the {check.model} model's damage over that", ratio),
        *_result(check, name, f"{ratio} \u00d7 {figure(total)}", []),
    ]


def _result(check: Check, name: str, service: str, sums: list[float]) -> list[Line]:
    """`service` says how that damage is found, and `sums` are the phases', if they give it."""
    row, life, full = check.hotspots.loc[name], check.study.life, check.problem.full
    ageing, damage = full.hotspots[full.names.index(name)].ageing or Ageing(), figure(row["damage"])
    lines: list[Line] = [("Damage D", service, damage)]
    left, own = "1", figure(row["service_damage"])
    if ageing.driving:
        driving = figure(row["driving_damage"])
        lines = [
            ("Service damage", service, own),
            ("Driving damage", "from the study's driving_damage", driving),
            ("Damage D", f"{own} + {driving}", damage),
        ]
        left = f"(1 \u2212 {driving})"
    how = f"{life:g} \u00d7 {left} / {own}"
    if ageing.driving >= 1 or (ageing.corrosion and not sums):
        how = "until the damage is 1"
    elif ageing.corrosion and row["life"] <= ageing.corrosion.protected:
        how = f"{life:g} \u00d7 {left} / {figure(sums[0])}"
    elif ageing.corrosion:
        years, (first, later) = ageing.corrosion.protected, map(figure, sums)
        how = f"{years:g} + ({life:g} \u00d7 {left} \u2212 {years:g} \u00d7 {first}) / {later}"
    lines.append(("Life [years]", how.replace(" \u00d7 1 ", " "), figure(row["life"])))
    if not math.isnan(row["dff"]):
        how = f"{row['dff']:g} \u00d7 {damage}"
        lines.append(("Utilisation, DFF \u00d7 D", how, figure(row["utilisation"])))
    return lines


def _loads(check: Check, cases: pd.DataFrame) -> list[Block]:
    if cases.empty:
        text = (
            f"The cycles are those of the study's [loads] over {check.study.life:g} years, at this "
            "level and angle. The section \u201cThe loads\u201d says what they are made of."
        )
        return [Step("Loads", text)]
    method = _METHODS.get(check.study.fatigue.method, "Rayleigh's")
    text = (
        f"The spectral model gives the stress spectrum at this point in each load case, and "
        f"{method} formula the cycles of each range in it, over {check.study.life:g} years."
    )
    cases = cases.sort_values("damage", ascending=False, kind="stable")
    shown, rest = cases.head(_MOST_CASES), cases.iloc[_MOST_CASES:]
    summed = ["probability", "damage"]
    rows = shown.assign(case=[str(count + 1) for count in range(len(shown))]).to_dict("records")
    rows += [{"case": f"{len(rest)} others", **rest[summed].sum()}] * bool(len(rest))
    rows.append({"case": "Sum", **cases[summed].sum()})
    columns = {
        "case": Column("Case"),
        "hs": Column("Hs [m]", ".2f"),
        "tp": Column("Tp [s]", ".2f"),
        "wind": Column("Wind [m/s]", ".1f"),
        "operating": Column("Operating"),
        "probability": Column("Time [%]", "#.4g", 100),
        "deviation": Column("Stress, standard deviation [MPa]"),
        "crossings": Column("Up-crossings [Hz]"),
        "damage": Column("Damage", "#.4g"),
    }
    caption = "The load cases that do the most damage to the weld as built. Stress is with the SCF."
    return [Step("Loads", text), Table(pd.DataFrame(rows), columns, caption, total=True)]


def _stress(weld: Phase, corroded: bool) -> _Stress:
    spot, frame = weld.spot, weld.check.frame
    curve, thickness = spot.curve, spot.thickness
    effect = curve.thickness_factor(thickness)
    diameter, wall = spot.diameter, spot.wall
    if weld.cut and not weld.is_joint:  # a stretch of tube, whose worst level is not its first
        diameter, wall = weld.section.tube(frame)
        thickness = wall
    own = curve.thickness_factor(thickness)
    ratio = f"{figure(1e3 * thickness)} mm / {1e3 * curve.reference_thickness:g} mm"
    thick = ("Thickness factor f", f"max(1, {ratio})^{curve.thickness_exponent:g}", figure(own))
    if weld.is_joint:
        joint = weld.check.joints.loc[spot.name]
        lines = [(f"SCF, {text}", "", figure(joint[key])) for key, text in _JOINT_SCFS.items()]
        how = "S = c \u00d7 hot-spot range, in which the SCFs have joined the members' stresses"
        lines += [thick, ("Factor c", how, figure(effect))]
        return _Stress("Hot-spot range [MPa]", effect, effect, lines)
    lost: list[Line] = []
    if corroded and spot.ageing and (later := spot.ageing.corrosion):
        life = weld.check.study.life
        loss = float(allowance(later.rate, later.protected, life)) / 2
        how = f"{later.rate:g} \u00d7 {max(life - later.protected, 0):g} / 2"
        lost = [(f"Half the allowance, lost from the {spot.face} [m]", how, figure(loss))]
        diameter, wall = diameter - 2 * loss * (spot.face == "outside"), wall - loss
    fibre = diameter / 2 - wall * (spot.face == "inside")
    inertia = float(tube_inertia(diameter, wall))
    scf = float(np.hypot(*spot.weights[weld.point, weld.cut, 4:])) * inertia / fibre * effect / own
    factors = [("SCF", f"on the {spot.face} face", figure(scf)), thick]
    product = f"{figure(scf)} \u00d7 {figure(own)}"
    if spot.weights[weld.point, weld.cut, 0]:
        how = "from axial force and bending; S = c \u00d7 nominal range"
        lines = [
            *lost,
            *factors,
            ("Factor c", product, figure(scf * own)),
            ("Nominal range", how, ""),
        ]
        return _Stress("Nominal range [MPa]", scf * own, effect, lines)
    bore, modulus = diameter - 2 * wall, inertia / fibre
    factor = scf * own / modulus * 1e6 * PASCAL
    lines = [
        *lost,
        ("Outer diameter [m]", "", f"{diameter:.6f}"),
        ("Inner diameter [m]", f"{diameter:.6f} \u2212 2 \u00d7 {figure(wall)}", f"{bore:.6f}"),
        (
            "Section modulus W [m³]",
            f"π / 64 \u00d7 ({diameter:.6f}^4 \u2212 {bore:.6f}^4) / {figure(fibre)}",
            figure(modulus),
        ),
        *factors,
        ("Factor c [MPa / MN m]", f"{product} / {figure(modulus)}", figure(factor)),
    ]
    return _Stress("Moment range [MN m]", factor, effect, lines)


def _curve_lines(curve: Curve) -> list[Line]:
    first = f"N = 10^{curve.log_a:.6g} / S^{curve.slope:g}"
    lines: list[Line] = [(curve.name, curve.source, "")]
    if curve.knee_range is None or curve.second_slope is None:
        return [*lines, ("At every range", first, "")]
    knee = (
        f"10^(({curve.second_log_a:.6g} \u2212 {curve.log_a:.6g}) / "
        f"({curve.second_slope:g} \u2212 {curve.slope:g}))"
    )
    return [
        *lines,
        ("Knee [MPa]", knee, figure(curve.knee_range)),
        ("Above it", first, ""),
        ("Below it", f"N = 10^{curve.second_log_a:.6g} / S^{curve.second_slope:g}", ""),
    ]


def _miner(collective: Collective, curve: Curve, stress: _Stress) -> tuple[Table, float]:
    classes = miner_classes(collective, curve, stress.effect)
    edges = classes[["low", "high"]].to_numpy()
    classes["span"] = [f"{a:.4g} to {b:.4g}" if b < math.inf else f"over {a:.4g}" for a, b in edges]
    classes["load"], damage = classes["range"] / stress.factor, float(classes["damage"].sum())
    total = {"span": "Sum", "cycles": classes["cycles"].sum(), "damage": damage}
    columns = {
        "span": Column("Class of S [MPa]"),
        "cycles": Column("Cycles n", ".4e"),
        "load": Column(stress.heading, "#.5g"),
        "range": Column("S = c \u00d7 that [MPa]", "#.5g"),
        "slope": Column("m", "g"),
        "endurance": Column("N", ".4e"),
        "damage": Column("n / N", ".4e"),
    }
    rows = pd.DataFrame([*classes.to_dict("records"), total])
    return Table(rows, columns, f"The Miner sum on {curve.name}.", total=True), damage
