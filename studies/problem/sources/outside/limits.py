"""What loads from elsewhere cannot serve or follow, each refused by name."""

from collections.abc import Sequence

import numpy as np

from distributions.errors import InputError
from studies.problem.column import column_of
from studies.problem.hotspots import TOUCH
from studies.schema.loads import LoadsTable
from studies.schema.random import RESPONSE_INPUTS
from studies.schema.study import Study
from uq.structure.frame import Frame
from uq.structure.hotspots import HotSpot

_OF_THE_WELDS = ("hotspots", "welds", "joints", "fatigue")
_NAMED = 4


def has_seas(study: Study) -> bool:
    """Whether the site has sea states."""
    return bool(study.site.states or study.site.files)


def undescribed(study: Study) -> str:
    """The keys for want of which the spectral model cannot stand beside the loads, if any."""
    wanted = {
        "sea states in [site]": has_seas(study),
        "structure.top_mass": study.structure.top_mass > 0,
    }
    return " and ".join(key for key, given in wanted.items() if not given)


def changing_loads(study: Study) -> list[str]:
    """The random inputs that change the loads themselves, and not only their stress or damage."""
    return [
        name
        for name in study.random
        if name in RESPONSE_INPUTS or ("." in name and name.split(".")[0] not in _OF_THE_WELDS)
    ]


def require_followed(study: Study) -> None:
    """Refuse the inputs and settings that loads which were counted once cannot answer to."""
    for name in study.random:
        if name.split(".")[0] == "loads" or name.endswith(".angle"):
            raise InputError(
                f"random.{name}: the loads in [loads] are counted once, so this cannot be random. "
                "stress_factor stands for their uncertainty."
            )
    if (changing := changing_loads(study)) and (wanted := undescribed(study)):
        raise InputError(
            f"random: the loads in [loads] are fixed, and cannot follow {', '.join(changing)}. "
            f"Remove that, and let stress_factor stand for it; or give {wanted}, and a [rotor], so "
            "that the spectral model can supply the change as a ratio."
        )
    if study.fatigue.mean_stress is not None:
        raise InputError(
            "fatigue.mean_stress: the loads in [loads] are kept by range alone, as a weld's S-N "
            "curve needs. Remove the correction."
        )


def require_served(table: LoadsTable, hotspots: Sequence[HotSpot], frame: Frame) -> None:
    """Refuse hot spots for which bending moments at the sections do not tell the stress."""
    upright = set(column_of(frame).members.tolist())
    if off := [s.name for s in hotspots if any(c.member not in upright for c in s.sections)]:
        raise InputError(
            f"loads: bending moments serve the pile and tower only, and not {some(off)}. For a "
            "frame's joints use [interface]; or set joints.check = false, and list hot spots by z."
        )
    if multiaxial := [spot.name for spot in hotspots if spot.shear is not None]:
        raise InputError(
            f"loads: they hold no shear or torque, so {some(multiaxial)} cannot be multiaxial."
        )
    below, above = beyond(table, hotspots, frame)
    refused = below * (table.extrapolate != "both") + above * (table.extrapolate == "none")
    if refused:
        allowed = '"both"' if below else '"above"'
        levels = dict.fromkeys(f"{table.rising[end].z:g}" for end in (0, -1))
        raise InputError(
            f"loads.sections: the loads are given at z = {' to '.join(levels)} m, and are not "
            f"extrapolated to {some(refused)}. Add a section, leave that steel out, or give it "
            f"the nearest section's loads with loads.extrapolate = {allowed}."
        )


def beyond(
    table: LoadsTable, hotspots: Sequence[HotSpot], frame: Frame
) -> tuple[list[str], list[str]]:
    """The names of the hot spots below the lowest section, and of those above the highest."""
    low, high = table.rising[0].z - TOUCH, table.rising[-1].z + TOUCH
    levels = [np.array([cut.position(frame)[2] for cut in spot.sections]) for spot in hotspots]
    pairs = list(zip(hotspots, levels, strict=True))
    return [s.name for s, z in pairs if z.min() < low], [s.name for s, z in pairs if z.max() > high]


def some(names: Sequence[str]) -> str:
    """The first few, for a message."""
    names = list(dict.fromkeys(name.partition("\0")[0] for name in names))  # sides and twins
    more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
    return ", ".join(f"\u201c{name}\u201d" for name in names[:_NAMED]) + more
