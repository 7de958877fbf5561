"""The first fore-aft and side-side modes, as a recording's sensors show them."""

from dataclasses import dataclass, replace

import numpy as np

from uq.monitoring.identification import NoResonance, Resonance, identify
from uq.monitoring.predictions import FORE_AFT, SIDE_SIDE, Quantity, modal_values, mode_index
from uq.monitoring.sensors import Recording, mode_readings
from uq.response.draws import nominal_table
from uq.response.setting import Setting
from uq.response.wind_loads import HUB_X, HUB_Y
from uq.structure.frame import Array

_CROSS_TALK = 0.25  # of one direction's motion in the other's signal, at most
_UNSEEN = 0.1  # a direction that the sensors see this much more weakly than the other


@dataclass(frozen=True)
class Finding:
    """One `mode` in one `record`: its `resonance`, or the `reason` that there is none.

    The signal was of sensors of one `kind`. If `mixed`, they could not tell the two directions
    apart, and an operating rotor damps those too differently for the damping to be used.
    """

    record: str
    mode: str
    kind: str
    resonance: Resonance | None
    reason: str = ""
    mixed: bool = False


def find_first_modes(setting: Setting, recording: Recording, expected: float) -> list[Finding]:
    """Each direction that the sensors see, near the `expected` frequency [Hz].

    Fore-aft is along the wind. Accelerometers are used before strain gauges.
    """
    if setting.dampers:
        reason = "a tuned mass damper splits the resonance, which then has no one frequency"
        return [Finding(recording.name, FORE_AFT, recording.sensors[0].kind, None, reason)]
    system, conditions = setting.system, recording.conditions
    pair = [mode_index(setting, mode) for mode in (FORE_AFT, SIDE_SIDE)]
    if pair[0] == pair[1]:
        pair = [0, 1]
    shapes, angular = system.shapes[:, pair], system.angular[pair]
    cosine, sine = np.cos(conditions.wind_angle), np.sin(conditions.wind_angle)
    sway = np.array([[cosine, sine], [-sine, cosine]]) @ setting.patterns.T[[HUB_X, HUB_Y]] @ shapes
    seen = mode_readings(system.assembly, recording.sensors, shapes, angular) @ np.linalg.pinv(sway)
    both = [Quantity("frequency", mode, conditions) for mode in (FORE_AFT, SIDE_SIDE)]
    # Sensors that mix the two modes may show either. So may a wind off the structure's axes.
    gap = np.ptp(np.log(modal_values(setting, nominal_table(), both)))
    turning = abs(np.log(angular[0] / angular[1]) * sine)

    found: dict[str, Finding] = {}
    for kind in ("acceleration", "strain"):
        own = np.array([sensor.kind == kind for sensor in recording.sensors])
        for mode, weights, mixed in _combinations(seen[own]):
            if mode in found and found[mode].resonance is not None:
                continue
            try:
                resonance = identify(
                    weights @ recording.values[own],
                    recording.step,
                    expected,
                    lines=_lines(setting, recording),
                    acceleration=kind == "acceleration",
                )
                _require_clear(setting, recording, resonance.frequency)
            except NoResonance as failure:
                found.setdefault(mode, Finding(recording.name, mode, kind, None, str(failure)))
                continue
            error = np.hypot(resonance.frequency_error, max(gap * mixed, turning))
            resonance = replace(resonance, frequency_error=float(error))
            found[mode] = Finding(recording.name, mode, kind, resonance, mixed=mixed)
    return list(found.values())


def _combinations(seen: Array) -> list[tuple[str, Array, bool]]:
    """Weights on the sensors that give the hub's sway in each direction, from (sensors, 2)."""
    if not seen.any():
        return []
    _, strengths, directions = np.linalg.svd(seen, full_matrices=False)
    directions = directions[strengths > _UNSEEN * strengths[0]].T
    # Sensors that see the mode weakly see the higher ones well, so they count for little.
    favour = (seen**2).sum(axis=1) / (seen**2).sum(axis=1).max()
    weights = directions @ np.linalg.pinv(favour[:, None] * seen @ directions) * favour
    shares = np.abs(weights @ seen)
    clean = [
        (mode, weights[axis], False)
        for axis, mode in enumerate((FORE_AFT, SIDE_SIDE))
        if shares[axis, 1 - axis] < _CROSS_TALK * shares[axis, axis] and shares[axis, axis] > 0.5
    ]
    axis = int(np.argmax(np.diag(shares)))
    return clean or [((FORE_AFT, SIDE_SIDE)[axis], weights[axis], True)]


def _lines(setting: Setting, recording: Recording) -> list[float]:
    """Once a turn and blade passing [Hz], at the rotor's speed or at that of its curve."""
    rotor, conditions = setting.rotor, recording.conditions
    speed = conditions.rotor_speed
    if speed is None and rotor is not None and conditions.operating and conditions.wind is not None:
        speed = rotor.speed(conditions.wind)
    return [speed, (3 if rotor is None else rotor.hub.turbine.blades) * speed] if speed else []


def _require_clear(setting: Setting, recording: Recording, frequency: float) -> None:
    """A wandering line looks like a resonance, so an unknown rotor speed rules out its range."""
    conditions = recording.conditions
    if setting.rotor is None or conditions.rotor_speed is not None or conditions.wind is not None:
        return
    for name, (low, high) in setting.rotor.bands.items():
        if 0.95 * low < frequency < 1.05 * high:
            raise NoResonance(
                f"its peak at {frequency:.3g} Hz may be the rotor's {name}; give the record's rpm"
            )
