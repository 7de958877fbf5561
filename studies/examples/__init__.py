"""The examples that ship with the package.

Each is a study, NAME.toml, whose first line is a comment that describes it. One that does more
than assess its study also has a module of the same name, with a function `run(progress)`.
"""

from __future__ import annotations

from collections.abc import Callable
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from distributions.errors import InputError

if TYPE_CHECKING:
    from studies.report.result import Result
    from studies.schema.study import Study

DEFAULT = "oc3-monopile"
_FOLDER = Path(__file__).parent


def list_examples() -> dict[str, str]:
    """Each example's name and description."""
    return {
        path.stem: path.read_text("utf-8").partition("\n")[0].removeprefix("#").strip()
        for path in sorted(_FOLDER.glob("*.toml"))
    }


def example_path(name: str = DEFAULT) -> Path:
    """Where an example's study file is."""
    names = list(list_examples())
    if name not in names:
        hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, names, 1))
        raise InputError(f"There is no example {name!r}.{hint} Choose from {', '.join(names)}.")
    return _FOLDER / f"{name}.toml"


def load_example(name: str = DEFAULT) -> Study:
    """An example as a study; by default the NREL 5 MW turbine on the OC3 monopile."""
    from studies.problem.load import load_study

    return load_study(example_path(name))


def run_example(name: str = DEFAULT, progress: Callable[[int, int], None] | None = None) -> Result:
    """Run an example's own module if it has one, and otherwise assess its study."""
    path, module = example_path(name), name.replace("-", "_")
    if (_FOLDER / f"{module}.py").exists():
        return import_module(f"{__name__}.{module}").run(progress)
    from studies.analyses.assess.run import assess

    return assess(path, progress=progress)
