"""The controller in ROSCO's input file, of version 2.2 and later."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.openfast.format import InputFile, Row
from studies.readers.parts import MAX_TURBINE_BYTES
from studies.readers.text import read_text
from uq.loads.waves import Array
from uq.rotor.controller import (
    Controller,
    LowPass,
    NacelleFeedback,
    Notch,
    PitchLoop,
    Smoother,
    TorqueLoop,
    WindEstimator,
)

_LINE = re.compile(r'((?:"[^"]*"|[^!"])+)!\s*([A-Za-z]\w*)')
_NOT_MODELLED = {
    "IPC_ControlMode": "individual pitch",
    "Y_ControlMode": "yaw control",
    "PRC_Mode": "power reference tracking",
    "SD_Mode": "shutdown",
    "SU_Mode": "start-up",
    "TD_Mode": "the tower damper",
    "TRA_Mode": "speed exclusion",
    "Twr_Mode": "the tower damper or speed exclusion",
    "Flp_Mode": "flaps",
    "OL_Mode": "open-loop control",
    "PF_Mode": "a pitch fault",
    "AWC_Mode": "active wake control",
    "Ext_Mode": "an external controller",
    "ZMQ_Mode": "outside set points",
    "CC_Mode": "cable control",
    "StC_Mode": "structural control",
    "VS_FBP": "fixed-pitch operation",
    "VS_MinTq": "a minimum torque",
}
_SCHEDULE_FILTER = 0.25, 0.7
"""ROSCO schedules its gains on the pitch, filtered at this share of the speed's corner and with
this damping."""


class RoscoFile(InputFile):
    """Lines of `values ! Name - remark`."""

    def __init__(self, path: Path) -> None:
        self.path, self._rows, self._places = path, [], {}
        for number, line in enumerate(read_text(path, MAX_TURBINE_BYTES).split("\n"), start=1):
            if (match := _LINE.match(line)) and (words := re.findall(r'"[^"]*"|\S+', match[1])):
                self._places.setdefault(match[2].lower(), len(self._rows))
                self._rows.append(Row(path, number, tuple(word.rstrip(",") for word in words)))

    @property
    def is_rosco(self) -> bool:
        return self.has("PC_GS_KP") or self.has("VS_ControlMode")

    def positive(self, name: str) -> float:
        return self.entry(name).positive(0)

    def numbers(self, name: str, count: int) -> Array:
        """The first `count` values of a line."""
        row = self.entry(name)
        if len(row.words) < count:
            raise row.error(f"{name} has {len(row.words)} values, but needs {count}.")
        row = Row(row.path, row.line, row.words, (name,) * count)
        return np.array([row.number(column) for column in range(count)])

    def schedule(self, count: str, *names: str) -> Array:
        """(names, count): lines of values, of which the first rises."""
        if (length := self.entry(count).whole(0)) < 1:
            raise self.entry(count).error(f"{count} is {length}; it must be 1 or more.")
        table = np.array([self.numbers(name, length) for name in names])
        if np.any(np.diff(table[0]) <= 0):
            raise self.entry(names[0]).error(f"{names[0]} must rise from each value to the next.")
        return table


def read_controller(
    file: RoscoFile, gear: float, shaft_height: float, messages: MessageList
) -> Controller | None:
    """None if the file leaves pitch or torque to something else.

    `gear` is the gearbox's ratio, and `shaft_height` [m] the shaft's above the tower's top.
    """
    mode = file.entry("VS_ControlMode").whole(0)
    tracks: Literal["wind", "power", "square"] | None
    if file.has("VS_ConstPower"):
        constant_power = file.number("VS_ConstPower") == 1
        tracks = "square" if mode == 1 else "wind" if mode == 2 else "power" if mode == 3 else None
    else:
        # Before that switch, the mode stood for both choices.
        constant_power, tracks = mode in (1, 3), "square" if mode < 2 else "wind"
    if tracks is None or file.number("PC_ControlMode") != 1:
        name = "PC_ControlMode" if tracks else "VS_ControlMode"
        text = f"{file.path.name} has {name} {file.number(name):g}, which is not modelled."
        messages.warn(text)
        return None
    left_out = [
        f"{what} ({name})" for name, what in _NOT_MODELLED.items() if file.number(name, 0.0)
    ]
    if file.number("Fl_Mode", 0.0) not in (0, 1):
        left_out.append("feedback of the nacelle's rotation (Fl_Mode)")
    if not file.has("TD_Mode") and not file.has("Twr_Mode") and file.number("FA_KI", 0.0) > 0:
        left_out.append("the tower damper (FA_KI)")
    if left_out:
        text = f"{file.path.name} switches on what is not modelled: {', '.join(left_out)}."
        messages.warn(text)

    damping = file.positive("F_LPFDamping") if file.number("F_LPFType") == 2 else None
    speed_filter = LowPass(file.positive("F_LPFCornerFreq"), damping)
    efficiency = file.entry("VS_GenEff").positive(0) / 100
    if not 0.5 <= efficiency <= 1:
        raise file.entry("VS_GenEff").error("VS_GenEff must be a percentage between 50 and 100.")
    smoother = None
    if file.number("SS_Mode", 0.0):
        gains = (file.entry(name).non_negative(0) for name in ("SS_VSGain", "SS_PCGain"))
        smoother = Smoother(next(gains), next(gains), file.positive("F_SSCornerFreq"))
    controller = Controller(
        pitch=_pitch_loop(file, gear, speed_filter, messages),
        torque=_torque_loop(file, gear, tracks),
        rated_torque=file.positive("VS_RtTq") * gear,
        speed_filter=speed_filter,
        speed_notches=_notches(file, "GenSpd", (1, 3)),
        efficiency=efficiency,
        constant_power=constant_power,
        maximum_torque=file.positive("VS_MaxTq") * gear,
        torque_rate=file.positive("VS_MaxRat") * gear,
        smoother=smoother,
        estimator=_estimator(file, messages),
        wind_filter=file.positive("F_WECornerFreq") if file.has("F_WECornerFreq") else 0.20944,
        feedback=_feedback(file, shaft_height, messages),
    )
    if abs(controller.rated_power / file.positive("VS_RtPwr") - 1) > 0.01:
        text = (
            f"VS_RtPwr in {file.path.name} is not VS_RtTq x PC_RefSpd x VS_GenEff. That product, "
            f"{controller.rated_power / 1e6:.4g} MW, is taken as the rated power."
        )
        messages.warn(text)
    return controller


def operating_winds(file: RoscoFile) -> tuple[float, float] | None:
    """The range [m/s] for which the controller was tuned, if its tables tell."""
    if not file.has("WE_FOPoles_N") or file.number("WE_FOPoles_N") < 2:
        return None
    winds = file.numbers("WE_FOPoles_v", file.entry("WE_FOPoles_N").whole(0))
    return (float(winds[0]), float(winds[-1])) if 0 < winds[0] < 7 and 15 < winds[-1] < 45 else None


def _pitch_loop(
    file: RoscoFile, gear: float, speed_filter: LowPass, messages: MessageList
) -> PitchLoop:
    angles, proportional, integral = file.schedule(
        "PC_GS_n", "PC_GS_angles", "PC_GS_KP", "PC_GS_KI"
    )
    if integral.max() >= 0:
        raise file.entry("PC_GS_KI").error("PC_GS_KI must be negative, as ROSCO's gains are.")
    fine, maximum, rate = (
        file.number("PC_FinePit"),
        file.positive("PC_MaxPit"),
        file.positive("PC_MaxRat"),
    )
    floor = None
    if file.number("PS_Mode", 0.0):
        floor = file.schedule("PS_BldPitchMin_N", "PS_WindSpeeds", "PS_BldPitchMin")
    for name, values in (
        ("PC_GS_angles", angles),
        ("PC_FinePit", 3 * fine),
        ("PS_BldPitchMin", 0.0 if floor is None else floor[1]),
    ):
        if np.abs(values).max() > np.pi / 2:
            raise file.entry(name).error(f"{name} is too large; check that it is in radians.")
    if maximum <= fine:
        raise file.entry("PC_MaxPit").error("PC_MaxPit must be above PC_FinePit.")
    if not np.isclose(file.number("PC_MinRat", -rate), -rate, rtol=0.01):
        messages.note("PC_MaxRat limits the pitch rate both ways; PC_MinRat is not used.")
    actuator = None
    if order := file.number("PA_Mode", 0.0):
        damping = file.positive("PA_Damping") if order == 2 else None
        actuator = LowPass(file.positive("PA_CornerFreq"), damping)
    share, ratio = _SCHEDULE_FILTER
    return PitchLoop(
        speed=file.positive("PC_RefSpd") / gear,
        angles=angles,
        proportional=-gear * proportional,
        integral=-gear * integral,
        fine=fine,
        maximum=maximum,
        rate=rate,
        floor=floor,
        schedule_filter=LowPass(share * speed_filter.frequency, ratio),
        actuator=actuator,
    )


def _torque_loop(
    file: RoscoFile, gear: float, tracks: Literal["wind", "power", "square"]
) -> TorqueLoop:
    for name in ("VS_KP", "VS_KI"):
        if file.number(name) > 0:
            raise file.entry(name).error(f"{name} must be negative, as ROSCO's gains are.")
    slowest, fastest = file.entry("VS_MinOMSpd").non_negative(0), file.positive("VS_RefSpd")
    if slowest > fastest:
        raise file.entry("VS_MinOMSpd").error("VS_MinOMSpd cannot be above VS_RefSpd.")
    corner = next(
        (name for name in ("VS_PwrFiltF", "F_VSRefSpdCornerFreq") if file.has(name)), None
    )
    return TorqueLoop(
        minimum_speed=slowest / gear,
        speed=fastest / gear,
        proportional=-file.number("VS_KP") * gear**2,
        integral=-file.number("VS_KI") * gear**2,
        tracks=tracks,
        tip_speed_ratio=file.positive("VS_TSRopt") if tracks == "wind" else 0.0,
        constant=0.0 if tracks == "wind" else file.positive("VS_Rgn2K") * gear**3,
        power_filter=file.positive(corner) if corner and tracks == "power" else 0.314,
    )


def _notches(file: RoscoFile, signal: str, old_types: tuple[int, ...]) -> tuple[Notch, ...]:
    if file.has("F_NotchType"):
        if file.number("F_NotchType") not in old_types:
            return ()
        names = "F_NotchCornerFreq", "F_NotchBetaNumDen"
        notches = [Notch(file.number(names[0]), *file.numbers(names[1], 2).tolist())]
    elif file.number(f"F_{signal}Notch_N", 0.0) > 0:
        count, names = file.entry("F_NumNotchFilts").whole(0), ("F_NotchFreqs", "F_NotchBetaDen")
        table = np.transpose(
            [file.numbers(name, count) for name in (names[0], "F_NotchBetaNum", names[1])]
        )
        chosen = file.numbers(f"F_{signal}Notch_Ind", file.entry(f"F_{signal}Notch_N").whole(0))
        if not set(chosen) <= set(range(1, count + 1)):
            raise file.entry(f"F_{signal}Notch_Ind").error(
                f"F_NumNotchFilts counts only {count} notches."
            )
        notches = [Notch(*table[int(index) - 1].tolist()) for index in chosen]
    else:
        return ()
    for notch in notches:
        for name, value in zip(names, (notch.frequency, notch.denominator), strict=True):
            if value <= 0:
                raise file.entry(name).error(f"{name} must be above zero for a notch in use.")
    return tuple(notches)


def _feedback(
    file: RoscoFile, shaft_height: float, messages: MessageList
) -> NacelleFeedback | None:
    if file.number("Fl_Mode", 0.0) != 1:
        return None
    gains = file.numbers("Fl_Kp", max(int(file.number("Fl_n", 1.0)), 1))
    if np.ptp(gains):
        messages.warn("The schedule of Fl_Kp is not modelled; its mean is used.")
    frequency, damping = file.numbers("F_FlCornerFreq", 2).tolist()
    if min(frequency, damping) <= 0:
        raise file.entry("F_FlCornerFreq").error(
            "Fl_Mode 1 needs both values of F_FlCornerFreq above zero."
        )
    high_pass = file.positive("F_FlHighPassFreq") if file.has("F_FlHighPassFreq") else 0.01042
    notches = _notches(file, "TwrTop", (2, 3))
    return NacelleFeedback(
        -float(gains.mean()), LowPass(frequency, damping), high_pass, notches, shaft_height
    )


def _estimator(file: RoscoFile, messages: MessageList) -> WindEstimator | None:
    instead = "The controller is given the rotor's mean wind in place of an estimate"
    if file.number("WE_Mode", 0.0) != 2:
        messages.note(f"{instead}: only WE_Mode 2 is modelled.")
        return None
    named = file.entry("PerfFileName")
    if (path := file.locate(named)) is None:
        text = f'{instead}: "{named.text(0)}", which {file.path.name} names, is missing.'
        messages.warn(text)
        return None
    return WindEstimator(
        *_power_table(path),
        poles=file.schedule("WE_FOPoles_N", "WE_FOPoles_v", "WE_FOPoles"),
        inertia=file.positive("WE_Jtot"),
        radius=file.positive("WE_BladeRadius"),
        air_density=file.positive("WE_RhoAir"),
    )


def _power_table(path: Path) -> tuple[Array, Array, Array]:
    """Tip-speed ratios, pitches and power coefficients. The file opens with a line of pitches, one
    of ratios and one of winds."""
    lines = enumerate(read_text(path, MAX_TURBINE_BYTES).split("\n"), start=1)
    rows = [
        Row(path, at, tuple(line.split()))
        for at, line in lines
        if line.strip()[:1] not in ("", "#")
    ]
    if len(rows) < 3 or len(rows) < 3 + len(rows[1].words):
        raise InputError(f"{path}: it ends before its table of power coefficients does.")
    table = rows[3 : 3 + len(rows[1].words)]
    pitches, ratios, *power = (
        np.array([row.number(at) for at in range(len(row.words))]) for row in (*rows[:2], *table)
    )
    for row, axis in zip(rows, (pitches, ratios), strict=False):
        if len(axis) < 2 or np.any(np.diff(axis) <= 0):
            raise row.error("this line must hold two or more rising values.")
    for row, values in zip(table, power, strict=True):
        if len(values) != len(pitches) or values.max() > 1:
            raise row.error(f"this line must hold {len(pitches)} power coefficients, none above 1.")
    return ratios, np.radians(pitches), np.array(power)
