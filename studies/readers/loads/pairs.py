"""Results that come as two files: a header, and bare numbers beside it."""

import os
import re
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from studies.readers.text import decode, read_bytes, read_text

UNFINISHED = "Check that the run finished, and that both files are its own and were copied whole."
_LARGEST_HEADER = 100_000_000
_CHUNK = 4_000_000  # characters of text that are split at once


def partner(path: Path) -> Path | None:
    """The other file of HAWC2's .sel and .dat, or of Bladed's .%nn and .$nn, if it is there."""
    ending = path.suffix.lower()
    if re.fullmatch(r"\.[%$]\d+", ending):
        endings = [ending.translate(str.maketrans("%$", "$%"))]
    else:
        endings = {".sel": [".dat", ".DAT"], ".dat": [".sel", ".SEL"]}.get(ending, [])
    return next(filter(os.path.isfile, map(path.with_suffix, endings)), None)


def header_of(path: Path) -> Path | None:
    """The header beside a file of bare numbers, if it is named like one and has one."""
    other = partner(path)
    return other if other is not None and other.suffix.lower().startswith((".sel", ".%")) else None


def read_header(path: Path) -> str:
    """A header's text."""
    return read_text(path, _LARGEST_HEADER)


def data_file(header: Path, stated: str) -> Path:
    """The file beside a header. Pairs are renamed, so the name `stated` in it comes second."""
    named = header.parent / re.split(r"[/\\]", stated.strip("'\" "))[-1]
    found = partner(header) or named
    if found == header or not os.path.isfile(found):
        ending = ".$" + header.suffix[2:] if header.suffix.startswith(".%") else ".dat"
        raise InputError(
            f"{header} is only the header of the results. Put their numbers, "
            f"{header.stem}{ending}, beside it."
        )
    return found


def read_numbers(path: Path, count: int, binary: str | None) -> np.ndarray:
    """Exactly `count` numbers, of a `binary` type or else as text; NaN for what is no number."""
    content = read_bytes(path)
    if binary is None:
        values = _from_text(decode(content, str(path)), path)
        found, due, what = values.size, count, "numbers"
    else:
        size = np.dtype(binary).itemsize
        values = np.frombuffer(content, binary, len(content) // size)
        found, due, what = len(content), count * size, "bytes"
    if found != due:
        raise InputError(f"{path} has {found:,} {what} where its header has {due:,}. {UNFINISHED}")
    return values


def fortran_number(word: str) -> float:
    """A number as Fortran prints it, or NaN: for its stars, say, where a number did not fit."""
    try:
        return float(re.sub(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}$))", "e", word))
    except ValueError:
        return np.nan


def _from_text(text: str, path: Path) -> np.ndarray:
    last = [word.lstrip("+-") for word in text[-200:].split()[-2:]]
    if len(last) == 2 and not text[-1].isspace() and len(last[1]) < len(last[0]):
        raise InputError(f"{path} ends within a number. {UNFINISHED}")
    parts, start = [np.empty(0)], 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        words, start = text[start:end].split(), end
        try:
            parts.append(np.array(words, dtype=float))
        except ValueError:
            parts.append(np.array([fortran_number(word) for word in words]))
    return np.concatenate(parts)
