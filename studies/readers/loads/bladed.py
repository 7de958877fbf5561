"""Bladed's results: for each group of outputs a .%nn header, and a .$nn file of text or floats.

The numbers run through the variables, then any stations, then the times. The header is a list of
keywords, whose values may go on over several lines; each axis starts with an AXISLAB.
"""

import math
import re
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import note
from studies.readers.loads.histories import Histories, at_step
from studies.readers.loads.pairs import UNFINISHED, data_file, fortran_number, read_numbers

_KEYWORD = re.compile(r"^([A-Z]{3,12})(?=\s)", re.MULTILINE)
_WORD = re.compile(r"'(.*?)'(?=\s|'|$)|(\S+)")
_FORMATS = {"R*4": "<f4", "R*8": "<f8", "I*4": "<i4"}
# Bladed gives dimensions, and writes SI. N is a pure number.
_UNITS = {"F": "N", "FL": "N m", "L": "m", "A": "rad", "T": "s", "P": "W", "M": "kg", "N": "-"}
_UNITS |= {"L/T": "m/s", "L/TT": "m/s2", "A/T": "rad/s", "A/TT": "rad/s2"}
_UNITS |= {"F/L": "N/m", "F/LL": "Pa", "FL/L": "N m/m", "1/T": "Hz"}

_Keys = dict[str, list[str]]


def is_bladed_header(text: str) -> bool:
    """Whether a text starts as a .%nn file does."""
    return {"NDIMENS", "DIMENS"} <= set(_KEYWORD.findall(text[:4000]))


def read_bladed(header: Path, text: str) -> Histories:
    """The channels; one that has stations is named as "Tower My at 12.5"."""
    keys, *axes = _sections(text)
    dimensions = keys.get("DIMENS", [])
    if not all(re.fullmatch(r"[0-9]{1,10}", word) for word in dimensions):
        raise InputError(f"{header}: DIMENS must be whole numbers.")
    shape = [int(word) for word in dimensions]
    if len(shape) not in (2, 3) or len(axes) != len(shape) - 1:
        raise InputError(f"{header}: expected two or three DIMENS, and an AXISLAB for each axis.")
    if axes[-1].get("AXIUNIT") != ["T"] or "time" not in " ".join(axes[-1]["AXISLAB"]).lower():
        raise InputError(f"{header}: its last axis is not time, so it holds no history.")
    if min(shape) < 1:
        raise InputError(f"{header}: its DIMENS say that it holds nothing. {UNFINISHED}")
    variables = _listed(header, keys, "VARIAB", shape[0])
    units = [_UNITS.get(unit, unit) for unit in _listed(header, keys, "VARUNIT", shape[0])]
    for section in (keys, *axes):
        for key, neutral in (("HEADREC", 0), ("VAROFFSET", 0), ("VARSCALE", 1)):
            if any(fortran_number(word) != neutral for word in section.get(key, [])):
                raise InputError(f"{header}: a {key} other than {neutral} cannot be read.")

    data = data_file(header, " ".join(keys.get("FILE", [])))
    numbers = read_numbers(data, math.prod(shape), _binary_type(header, keys))
    rows = numbers.reshape(shape[-1], -1)
    stations = _stations(header, axes[0], shape[1]) if len(shape) == 3 else [""]
    names = [f"{variable}{station}" for station in stations for variable in variables]

    def column(index: int) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return rows[:, index].astype(float)

    return Histories(
        str(data),
        _axis_values(header, axes[-1], shape[-1]),
        tuple(names),
        tuple(units * len(stations)),
        column,
        at_step(str(data)),
        (note("file", f"{data.name} is from Bladed, whose channels are in its own axes."),),
        {i: (str(i + 1), variables[i % len(variables)]) for i in range(len(names))},
    )


def _sections(text: str) -> list[_Keys]:
    """The keywords before the first axis, then those of each axis."""
    sections: list[_Keys] = [{}]
    parts = _KEYWORD.split(text)
    for key, value in zip(parts[1::2], parts[2::2], strict=True):
        if key == "AXISLAB":
            sections.append({})
        if key != "ULOADS":  # the extremes, which are most of the header
            words = _WORD.findall(value)
            sections[-1][key] = [" ".join((quoted or bare).split()) for quoted, bare in words]
    return sections


def _listed(header: Path, keys: _Keys, key: str, count: int) -> list[str]:
    words = keys.get(key, [])
    if len(words) != count:
        raise InputError(f"{header}: {key} has {len(words):,} values where {count:,} are due.")
    return words


def _binary_type(header: Path, keys: _Keys) -> str | None:
    """Direct access is binary, whatever FORM says; sequential access is text."""
    (access,), (kind,) = _listed(header, keys, "ACCESS", 1), _listed(header, keys, "FORMAT", 1)
    if access == "S":
        return None
    if access != "D" or kind not in _FORMATS:
        raise InputError(f"{header}: expected ACCESS S, or D with FORMAT {', '.join(_FORMATS)}.")
    return _FORMATS[kind]


def _axis_values(header: Path, axis: _Keys, count: int) -> np.ndarray:
    if "AXIVAL" in axis:
        return np.array([fortran_number(word) for word in _listed(header, axis, "AXIVAL", count)])
    first, step = (fortran_number(_listed(header, axis, key, 1)[0]) for key in ("MIN", "STEP"))
    with np.errstate(all="ignore"):  # the eighth digit is the noise of a 32-bit number
        return float(f"{first:.7g}") + float(f"{step:.7g}") * np.arange(count)


def _stations(header: Path, axis: _Keys, count: int) -> list[str]:
    if "AXITICK" in axis:
        return [f" at {label}" for label in _listed(header, axis, "AXITICK", count)]
    return [f" at {value + 0.0:g}" for value in _axis_values(header, axis, count)]
