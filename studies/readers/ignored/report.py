"""From the table of unused keys to what is said of one turbine's files."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from distributions.messages import MessageList, Messages
from studies.readers.ignored.table import UNUSED, Part
from studies.readers.parts import TurbineFile


@dataclass(frozen=True)
class Setting:
    """A key's `value` as the table judges it, and how the `file` is `said` to have it."""

    file: Path
    value: float
    said: str


Settings = Callable[[str, str], Setting | None]
"""By module and key; None where the module is off, or its file lacks the key."""


def name_unused(settings: Settings, part: Part, turbine: TurbineFile) -> None:
    """Warn of each unused key that is away from neutral, and list those that have no neutral."""

    def other(dotted: str) -> float:
        module, _, key = dotted.partition(".")
        return found.value if (found := settings(module, key)) else math.nan

    for module, rows in UNUSED.items():
        for row in rows:
            if row.of not in (None, part):
                continue
            held = [found for key in row.keys.split() if (found := settings(module, key))]
            if row.away is None:
                turbine.ignored.extend([row.instead] * any(each.value for each in held))
            elif away := [each for each in held if row.away(each.value, other)]:
                said = "; ".join(each.said for each in away)
                turbine.warn(
                    f"Ignored in {away[0].file.name}: {said}. Here {row.instead}.", row.unless
                )


def unused_of_rotor(settings: Settings, path: Path) -> Messages:
    """The same for a rotor's file, as messages."""
    said = TurbineFile(messages=MessageList("rotor"))
    name_unused(settings, "rotor", said)
    if said.ignored:
        said.messages.note(f"Not modelled of the rotor in {path.name}: {'; '.join(said.ignored)}.")
    return tuple(said.messages)
