"""TurbSim's binary full-field wind (.bts).

Little-endian: the format; the numbers of heights, of points across, of tower points and of steps;
the spacings in height, across and in time; the mean wind at the hub, its height and that of the
lowest row; a scale and an offset for each component; and a description. Then, for each step, the
grid from its lowest row up and from the right when looking downwind, and the tower's points. A
point is three 16-bit integers: downwind, to the left and upwards.
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.text import read_bytes
from uq.rotor.turbulence import WindField

MAX_BYTES = 500_000_000
MAX_STEPS = 200_000
_HEADER = struct.Struct("<h4i12fi")
_OPEN, _PERIODIC = 7, 8
_FASTEST = 150.0
"""No wind [m/s] is faster."""
_COARSEST = 0.2
"""A longer step [s] leaves out gusts that the model would follow."""


@dataclass(frozen=True, eq=False)
class TurbSimFile:
    """A `field`, with the `hub_height` [m] and the mean `wind` [m/s] that it was made for."""

    field: WindField
    hub_height: float
    wind: float
    periodic: bool
    messages: Messages


def read_wind_field(path: str | Path) -> TurbSimFile:
    """Read a file, trusting none of its sizes beyond the bytes that are there.

    Its ground is taken as still water.
    """
    content, name = read_bytes(path, MAX_BYTES), Path(path).name
    if int.from_bytes(content[:2], "little") not in (_OPEN, _PERIODIC):
        raise InputError(
            f"{path} is not a TurbSim full-field file (.bts), which starts with the number 7 or 8. "
            "Set WrADFF to True in TurbSim's input."
        )

    def damaged(cause: str) -> InputError:
        return InputError(
            f"{path} starts as a TurbSim wind field, but {cause}. Check that TurbSim finished and "
            "that the file was copied whole, in binary mode."
        )

    if len(content) < _HEADER.size:
        raise damaged(f"it ends within its header, after {len(content)} bytes")
    kind, rows, columns, tower, steps, *numbers, text = _HEADER.unpack_from(content)
    if min(rows, columns, steps) < 2 or min(tower, text) < 0:
        raise damaged(f"its header gives {columns:,} by {rows:,} points and {steps:,} steps")
    if steps > MAX_STEPS:
        raise InputError(f"{path} has {steps:,} time steps; the limit is {MAX_STEPS:,}.")
    points, start = rows * columns, _HEADER.size + text
    size = start + 6 * (points + tower) * steps
    if len(content) != size:
        raise damaged(
            f"it has {len(content):,} bytes, where {columns:,} by {rows:,} points and {steps:,} "
            f"steps take {size:,}"
        )
    # In single precision, a step of 0.05 s is not quite that.
    rise, across, step, wind, hub_height, bottom = (float(f"{each:.7g}") for each in numbers[:6])
    scales, offsets = np.reshape(numbers[6:], (3, 2)).T
    if not (np.isfinite(numbers).all() and min(rise, across, step) > 0 and scales.all()):
        raise damaged("its spacings and scales are not all numbers, with spacings above zero")
    if max(rise * (rows - 1), across * (columns - 1), abs(bottom)) > 5e3 or step > 10:
        raise damaged(f"its points are {across:g} by {rise:g} m and {step:g} s apart")

    packed = np.frombuffer(content, "<i2", offset=start).reshape(steps, points + tower, 3)
    velocity = np.empty((3, steps, rows, columns), np.float32)
    for component, (scale, offset) in enumerate(zip(scales, offsets, strict=True)):
        own = packed[:, :points, component]
        fastest = max(abs((float(end) - offset) / scale) for end in (own.min(), own.max()))
        if fastest > _FASTEST:
            raise damaged(f"it holds a wind of {fastest:.3g} m/s")
        # Sixteen bits have 65,536 values, and a table of them needs no large array of doubles.
        with np.errstate(over="ignore"):
            table = ((np.arange(2**16).astype(np.int16) - offset) / scale).astype(np.float32)
        velocity[component] = table[own].reshape(steps, rows, columns)

    messages = MessageList("rotor")
    if kind != _PERIODIC:
        messages.note(
            f"{name} is not marked as periodic, but is repeated as if it were: the step from its "
            "end to its start adds one gust."
        )
    if step > _COARSEST:
        messages.warn(
            f"{name} has a step of {step:g} s, and so lacks gusts above {0.5 / step:.3g} Hz. Use "
            f"{_COARSEST:g} s or less."
        )
    y, z = across * (np.arange(columns) - (columns - 1) / 2), bottom + rise * np.arange(rows)
    field = WindField(y, z, step, velocity)
    return TurbSimFile(field, hub_height, wind, kind == _PERIODIC, tuple(messages))
