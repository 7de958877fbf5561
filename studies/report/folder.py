"""The results folder: report.html, results.json and CSV tables, written whole or not at all.

results.json lists the other files with their digests. That is how a later run tells what it may
replace or remove from what the user put there, or has edited since.
"""

import json
import math
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from distributions.errors import InputError
from distributions.stored import Format, is_full, spare_name
from studies.report.page import with_index
from studies.report.swap import digest, held, swap_in

FORMAT = Format("fatigue-uq results", 1, "results file")
REPORT, RESULTS = "report.html", "results.json"
_REPORT_MARK = b'<meta name="generator" content="fatigue-uq">'
_FORMULA_STARTS = ("=", "+", "-", "@")


def to_json(value: object) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def to_csv(frame: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    frame = with_index(frame).rename(columns=_as_text)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufM":
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(_as_text))
    return frame.to_csv(index=False, lineterminator="\r\n")


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot take results, leaving no trace. Call it before long work."""
    try:
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. Choose another place for the results.")
        trial = spare_name(nearest)
        try:
            (trial / folder.name).mkdir(parents=True, exist_ok=True)
            spare_name(trial).write_bytes(b"a full disk takes a file, but not its content")
        finally:
            shutil.rmtree(trial, ignore_errors=True)
        if nearest == folder:
            with held(folder):
                _earlier_files(folder)
    except OSError as error:
        raise _unwritable(folder, error) from error


def write_folder(
    folder: Path, texts: Mapping[str, str | bytes], record: Mapping[str, Any]
) -> list[Path]:
    """Write the `texts` by file name, and the `record` as results.json; return their paths.

    The earlier run's tables are removed, unless this one or its study read them. Any other file
    is left alone; if it has the name of one of ours, ours takes a number (states.2.csv).
    """
    created = not os.path.lexists(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with held(folder):
            return _write(folder, texts, {**FORMAT.header, **record})
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        if created:
            with suppress(OSError):
                folder.rmdir()  # only if it is still empty


def _write(folder: Path, texts: Mapping[str, str | bytes], record: dict[str, Any]) -> list[Path]:
    read = (*record.get("checksums", ()), *_paths_in(record["study"]))
    inputs = set(map(os.path.realpath, read))
    unchanged = _earlier_files(folder)
    ours = {
        name: known
        for name, known in unchanged.items()
        if os.path.realpath(folder / name) not in inputs
    }
    contents = {
        _free_name(folder, name, ours): (
            text.encode(errors="replace") if isinstance(text, str) else text
        )
        for name, text in texts.items()
    }
    # An earlier attachment, such as a sized study, may be the very input of this run.
    kept = {name: known for name, known in ours.items() if not name.endswith((".csv", ".xlsx"))}
    record["files"] = kept | {name: digest(data) for name, data in contents.items()}
    if (folder / REPORT).exists() and REPORT not in unchanged:
        contents[_free_name(folder, "report.kept.html", {})] = (folder / REPORT).read_bytes()
    contents[RESULTS] = (to_json(record) + "\n").encode()
    swap_in(folder, contents, stale=ours.keys() - kept.keys())
    return [folder / name for name in contents]


def load_results(path: str | Path) -> dict[str, Any]:
    """Read a results.json, given the file or its folder, and check its format version."""
    return FORMAT.read(Path(path, RESULTS) if Path(path).is_dir() else Path(path))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath | date) else value


def _paths_in(value: object) -> Iterator[PurePath]:
    if isinstance(value, PurePath):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _paths_in(item)


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def _earlier_files(folder: Path) -> dict[str, str]:
    """The digests of the files that an earlier run wrote here and that are unchanged since."""
    report = folder / REPORT
    if os.path.lexists(report) and not (report.is_file() and _REPORT_MARK in report.read_bytes()):
        raise InputError(
            f"{report} was not written by fatigue-uq, and would be lost. "
            "Move it, or choose another folder."
        )
    listed = None
    if os.path.lexists(folder / RESULTS):
        try:
            listed = load_results(folder / RESULTS).get("files")
        except InputError as error:
            raise InputError(f"{error} To write here, move it; or choose another folder.") from None
    if not isinstance(listed, dict) or not listed:
        return {}
    return {
        path.name: listed[path.name]
        for path in folder.iterdir()
        if path.name in listed and path.is_file() and digest(path.read_bytes()) == listed[path.name]
    }


def _free_name(folder: Path, name: str, ours: Mapping[str, str]) -> str:
    if name == REPORT:
        return name
    wanted = PurePath(name)
    names = (name if n == 1 else f"{wanted.stem}.{n}{wanted.suffix}" for n in count(1))
    return next(each for each in names if each in ours or not os.path.lexists(folder / each))


def _unwritable(folder: Path, error: OSError) -> InputError:
    remedy = "Check that you may write there and that no other program has its files open"
    if is_full(error):
        remedy = "Make room on its disk"
    return InputError(
        f"{folder}: cannot write the results ({error.strerror or error}). {remedy}, or choose "
        "another folder."
    )
