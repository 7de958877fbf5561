"""The user's own wave components: a table, or the list in a HydroDyn summary."""

from pathlib import Path

import numpy as np

from distributions.errors import InputError
from studies.readers.tables.table import Table, read_table
from studies.readers.text import read_text
from uq.response.time_domain.simulation import Waves

MAX_COMPONENTS = 100_000
_HIGHEST_FREQUENCY = 5.0
_SUMMARY_HEADING = "REAL(DFT{WaveElev})"


def read_wave_components(path: Path) -> Waves:
    """Each component is amplitude * cos(2 pi frequency t + phase) at the origin."""
    text = read_text(path) if path.suffix.lower() == ".sum" else None
    frequency, amplitude = (
        _from_table(read_table(path)) if text is None else _from_summary(path, text)
    )
    kept = (frequency > 0) & (amplitude != 0)
    if not 1 <= kept.sum() <= MAX_COMPONENTS:
        raise InputError(
            f"{path} has {kept.sum():,} wave components; give 1 to {MAX_COMPONENTS:,}."
        )
    if frequency[kept].max() > _HIGHEST_FREQUENCY or np.abs(amplitude).max() > 30:
        raise InputError(
            f"{path}: a component lies above {_HIGHEST_FREQUENCY:g} Hz or is over 30 m high. "
            "Check the units."
        )
    return Waves(frequency[kept], amplitude[kept])


def _from_table(table: Table) -> tuple[np.ndarray, np.ndarray]:
    frequency = _column(table, ("frequency", "f", "omega"), "frequency")
    if (frequency < 0).any():
        raise InputError(f"{table.where(int(np.argmin(frequency)))}: the frequency is negative.")
    amplitude = _column(table, ("amplitude", "a"), "length", "m")
    return frequency, amplitude * np.exp(1j * _column(table, ("phase",), "angle"))


def _column(table: Table, names: tuple[str, ...], quantity: str, unstated: str = "") -> np.ndarray:
    column = table.find(*names)
    if column is None:
        raise InputError(f'{table.source} needs a column headed "{names[0]}", with its unit.')
    return table.numbers(column) * table.factor(column, quantity, unstated)


def _from_summary(path: Path, text: str) -> tuple[np.ndarray, np.ndarray]:
    """HydroDyn lists a two-sided transform: m, k, omega, direction, real and imaginary part."""
    if _SUMMARY_HEADING not in text:
        raise InputError(f"{path} has no table of wave kinematics, headed {_SUMMARY_HEADING}.")
    before, after = text.split(_SUMMARY_HEADING, 1)
    rows = []
    for number, line in enumerate(after.split("\n")[2:], start=before.count("\n") + 3):
        if not line.strip():
            break
        try:
            rows.append(np.array(line.split(), dtype=float).reshape(6))
        except ValueError:
            raise InputError(f"{path}, line {number}: expected six numbers.") from None
    values = np.array(rows).reshape(-1, 6)
    if not len(values) or not np.isfinite(values).all() or values[-1, 0] != 1 - values[0, 0]:
        raise InputError(f"{path}: the table of wave kinematics is cut short or damaged.")
    amplitude = 2 * (values[:, 4] + 1j * values[:, 5]) / len(values)
    if values[amplitude != 0, 3].any():
        raise InputError(
            f"{path}: its waves do not all travel along x. Give the components as a table, and "
            "their direction in the site."
        )
    return values[:, 2] / (2 * np.pi), amplitude
