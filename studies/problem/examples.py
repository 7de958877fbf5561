"""Where the examples' studies are."""

from difflib import get_close_matches
from pathlib import Path

from distributions.errors import InputError

DEFAULT = "oc3-monopile"
_FOLDER = Path(__file__).parents[1] / "examples"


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
