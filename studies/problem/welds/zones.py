"""A weld's zone, and the keys that the [welds] table gives it."""

from typing import Any

from studies.problem.column import TOUCH
from studies.schema.study import Study
from studies.schema.welds import SPLASH_ZONE, FaceTable, LevelTable
from uq.structure.hotspots import Face, Zone

DFF = 3.0
INSPECTED_DFF: dict[Zone, float] = {"air": 1.0, "splash": 2.0, "submerged": 2.0, "buried": DFF}


def splash_zone(study: Study) -> tuple[float, float]:
    """Its bottom and top [m]."""
    splash = study.welds and study.welds.splash
    return (splash.bottom, splash.top) if splash else SPLASH_ZONE


def zone_at(study: Study, z: float) -> Zone:
    """The splash zone includes its ends, and the mudline is submerged."""
    bottom, top = splash_zone(study)
    if z < -study.site.depth - TOUCH:
        return "buried"
    return "submerged" if z < bottom - 1e-6 else "splash" if z < top + 1e-6 else "air"


def covers(level: LevelTable, z: float) -> bool:
    """Whether an entry of [[welds.levels]] speaks of a weld at this level."""
    bottom, top = (level.bottom, level.top) if level.z is None else (level.z, level.z)
    return (bottom is None or z >= bottom - TOUCH) and (top is None or z <= top + TOUCH)


def keys_at(study: Study, z: float, face: Face) -> dict[str, Any]:
    """Those of a `FaceTable` that are given for this face, and its `dff` in any case."""
    table, zone = study.welds, zone_at(study, z)
    if table is None:
        return {}
    keys: dict[str, Any] = {"dff": INSPECTED_DFF[zone] if table.inspected else DFF}
    for both in (table, getattr(table, zone), *(each for each in table.levels if covers(each, z))):
        for layer in filter(None, (both, both and getattr(both, face))):
            given = {key: getattr(layer, key) for key in layer.model_fields_set}
            keys |= {
                k: v for k, v in given.items() if k in FaceTable.model_fields and v is not None
            }
    return keys
