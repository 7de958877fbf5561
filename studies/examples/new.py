"""Starting a study: a copy of an example, or a short file that points at the user's turbine."""

import os
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from distributions.errors import InputError
from distributions.stored import write_whole
from studies.problem.examples import DEFAULT, example_path, list_examples
from studies.readers.openfast.rotor import read_deck_rotor
from studies.readers.parts import TurbineFile
from studies.readers.turbine import holds_blades, is_deck, read_turbine
from studies.readers.windio.rotor import read_windio_rotor

_OPENING = """\
# A study of the turbine in structure.file. Keys given here override that file's.
# SI units; z runs upwards from still water. Lines with "..." are yours to fill in.
"""
_SOIL = """\
# A clamped foot is stiffer than any soil. Other models: "springs", "elastic", "p-y".
[soil]
model = "clamped"
"""
_NO_ROTOR = "# The waves act alone until you uncomment [rotor] and its keys.\n# [rotor]\n"
_ROTOR = (
    "# Each sea state needs a wind speed. Leave this table out, and the waves act alone.\n[rotor]\n"
)
_RANDOM = """\
[random]
preset = "jcss"  # resistance, sn_offset and stress_factor, from the JCSS model code
frequency_ratio = { dist = "normal", mean = 1.0, std = 0.03 }  # assumed: replace with your own
"""


@dataclass(frozen=True)
class NewStudy:
    """The file written, what it came from, what it still needs, and what the source had besides."""

    study: Path
    source: str
    missing: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def new_study(
    name: str | Path | None = None,
    *,
    example: str | None = None,
    turbine: str | Path | None = None,
    site: str | Path | None = None,
    folder: str | Path = ".",
) -> NewStudy:
    """Write NAME.toml in `folder`, unless it exists.

    It starts from the `turbine` file (with the `site` file, if given), or copies `example`: by
    default the example called NAME if there is one, and the built-in one if not.
    """
    if turbine is not None and example is not None:
        raise InputError("Start from an example or from a turbine file, not from both.")
    if site is not None and turbine is None:
        raise InputError("A site file goes with a turbine file; in an example, edit [site].")
    path = Path(folder, name or example or Path(turbine or DEFAULT).stem)
    if path.name in ("", "..") or path == Path(folder):
        raise InputError(f"{name} is a folder. Give the study a name, such as my-site.")
    if path.suffix.lower() != ".toml":
        path = path.with_name(f"{path.name}.toml")
    if turbine is None:
        example = example or (path.stem if path.stem in list_examples() else DEFAULT)
        _create(path, example_path(example).read_text("utf-8"))
        return NewStudy(path, f"the example {example}")

    read = read_turbine(turbine)
    if site is not None and not os.path.isfile(site):
        raise InputError(f"{site}: there is no such site file.")
    missing = _missing(read, site is not None, _without_rotor(Path(turbine)))
    _create(path, _starter(read, missing, Path(turbine), site, path.parent))
    asked = tuple(f"{key}: {request}" for key, request in missing.items())
    return NewStudy(path, str(turbine), asked, tuple(read.ignored), read.warnings)


def _without_rotor(path: Path) -> str:
    """Why a turbine file cannot serve as rotor.file, or nothing if it can."""
    if not holds_blades(path):
        return f"{path.name} has no rotor."
    try:
        (read_deck_rotor if is_deck(path) else read_windio_rotor)(path)
    except InputError as error:
        return f"The rotor of {path.name} cannot be read: {error}"
    return ""


def _missing(read: TurbineFile, has_site: bool, no_rotor: str) -> dict[str, str]:
    """The keys that the user has to give, each with the reason."""
    structure, site, rotor = (read.tables.get(name, {}) for name in ("structure", "site", "rotor"))
    wanted = {
        "structure.top_mass": "top_mass" not in structure and "All that the top carries, in kg.",
        "site.depth": "depth" not in site and "The water depth, in m.",
        "site.file": not has_site and "A record of the sea states, or a scatter table.",
        "rotor.file": no_rotor and f"A table of thrust and rotor speed against wind. {no_rotor}",
        "rotor.diameter": no_rotor and "diameter" not in rotor and "In m.",
        "rotor.hub_height": no_rotor and "hub_height" not in rotor and "Above still water, in m.",
    }
    return {key: request for key, request in wanted.items() if request} | read.missing


def _starter(
    read: TurbineFile,
    missing: Mapping[str, str],
    turbine: Path,
    site: str | Path | None,
    folder: Path,
) -> str:
    def blanks(table: str) -> str:
        return "".join(
            f"{_comment(request)}# {key.partition('.')[2]} = ...\n"
            for key, request in missing.items()
            if key.startswith(f"{table}.")
        )

    tables = [
        _OPENING,
        tomli_w.dumps({"title": turbine.stem}) + "life = 25  # years\n",
        "[structure]\n" + _file_key(turbine, folder) + blanks("structure"),
        f"[soil]\n{blanks('soil')}" if read.tables.get("soil") or blanks("soil") else _SOIL,
        "[site]\n" + (_file_key(Path(site), folder) if site else "") + blanks("site"),
        f"[hydro]\n{blanks('hydro')}" if blanks("hydro") else "",
        (_NO_ROTOR if "rotor.file" in missing else _ROTOR + _file_key(turbine, folder))
        + blanks("rotor"),
        _RANDOM,
        _comment(f"Ignored in {turbine.name}: {'; '.join(read.ignored)}.") if read.ignored else "",
    ]
    return "\n".join(table for table in tables if table)


def _comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(printable, 98, break_long_words=False, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)


def _file_key(file: Path, folder: Path) -> str:
    """The line that names a file: from the study's folder if it lies near, else in full."""
    file, folder = file.parent.resolve() / file.name, folder.resolve()
    near = len(folder.parents) > 1 and file.is_relative_to(folder.parent)
    return tomli_w.dumps(
        {"file": (Path(os.path.relpath(file, folder)) if near else file).as_posix()}
    )


def _create(path: Path, text: str) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is left as it is. Choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text.replace("\n", os.linesep).encode(errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: cannot write the study ({error.strerror}).") from error
