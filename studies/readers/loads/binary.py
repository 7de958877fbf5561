"""OpenFAST's binary output (.outb), formats 1 to 4.

Little-endian: the format; in format 4 the length of a name; the numbers of channels and steps;
two numbers that describe time; a scale and an offset for each channel (not in format 3); a
description; names and units; in format 1 the packed times; then the rows.
"""

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.loads.histories import Histories, at_step

WITH_TIME, WITHOUT_TIME, UNCOMPRESSED, LONG_NAMES = FORMATS = (1, 2, 3, 4)


def is_binary_output(head: bytes) -> bool:
    """Whether a file starts with a format number, which no text does."""
    return len(head) >= 2 and int.from_bytes(head[:2], "little") in FORMATS


def unpack_output(content: bytes, source: str) -> Histories:
    """Unpack a file, trusting none of its sizes beyond the bytes that are there."""
    position = 0

    def damaged(cause: str) -> InputError:
        return InputError(
            f"{source} starts as OpenFAST binary output, but {cause}. "
            "Check that the run finished and that the file was copied whole, in binary mode."
        )

    def take(kind: str, count: int, part: str) -> np.ndarray:
        nonlocal position
        end = position + np.dtype(kind).itemsize * count
        if count < 0 or end > len(content):
            raise damaged(f"it ends within its {part}, after {len(content):,} bytes")
        values = np.frombuffer(content, kind, count, position)
        position = end
        return values

    file_format = int(take("<i2", 1, "header")[0])
    width = int(take("<i2", 1, "header")[0]) if file_format == LONG_NAMES else 10
    channels, steps = take("<i4", 2, "header").tolist()
    if min(width, channels, steps) < 1 or channels * max(steps, width) > len(content):
        raise damaged(
            f"its {len(content):,} bytes cannot be {channels:,} channels of {steps:,} steps"
        )
    first, second = take("<f8", 2, "header")
    with np.errstate(all="ignore"):
        if file_format == UNCOMPRESSED:
            scales, offsets = np.ones(channels), np.zeros(channels)
        else:
            scales, offsets = take("<f4", 2 * channels, "header").astype(float).reshape(2, -1)
        take("u1", int(take("<i4", 1, "header")[0]), "description")
        labels = [_label(raw) for raw in take(f"S{width}", 2 * channels + 2, "channel names")]
        if labels[0].lower() != "time":
            raise damaged("its first channel is not Time")
        if file_format == WITH_TIME:
            time = (take("<i4", steps, "times") - second) / first
        else:
            time = first + second * np.arange(steps)
    if not np.isfinite(time).all():
        raise damaged("its times are not numbers")
    rows = take("<f8" if file_format == UNCOMPRESSED else "<i2", steps * channels, "data")

    def column(index: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            scale = scales[index] if np.isfinite(scales[index]) else np.nan
            return (rows[index::channels].astype(float) - offsets[index]) / scale

    messages = MessageList("file")
    if position < len(content):
        messages.warn(
            f"{source} has {len(content) - position:,} bytes after the {steps:,} steps that it "
            "declares; they were not read."
        )
    names = tuple(labels[1 : channels + 1])
    units = tuple(unit.removeprefix("(").removesuffix(")") for unit in labels[channels + 2 :])
    return Histories(source, time, names, units, column, at_step(source), tuple(messages))


def _label(raw: bytes) -> str:
    """One file may mix UTF-8 and Latin-1, since each module of OpenFAST writes its own units."""
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return "".join(filter(str.isprintable, text)).strip()
