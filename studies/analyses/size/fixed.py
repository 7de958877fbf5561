"""Sizing under the loads of a [loads] table, which do not follow the sizes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Messages, warning
from studies.problem.problem import Problem
from studies.problem.sources.outside.limits import require_served
from studies.problem.sources.outside.source import Outside
from studies.schema.study import Study
from uq.response.model import StressPoints
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array


class FixedLoads(SpectralModel):
    """Stands in for the spectral model of a trial design, as far as `at_points` goes."""

    def __init__(self, source: Outside, setting: Setting) -> None:
        self.source, self.setting, self.hotspots = source, setting, setting.hotspots
        self.points = StressPoints.of(self.hotspots)
        self.frame = setting.system.assembly.mesh.frame
        require_served(source.table, self.hotspots, self.frame)

    def at_points(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> tuple[Array, None]:
        damage, _ = self.source.at_points(self.hotspots, self.frame, scales)
        return np.tile(damage, (len(table), 1, 1)), None


def trial_model(problem: Problem, setting: Setting) -> SpectralModel:
    """What gives a trial design's nominal damage."""
    return FixedLoads(problem.outside, setting) if problem.outside else SpectralModel(setting)


def guarded_above(study: Study) -> Study:
    """Sized steel gets welds all the way up, so those above the top section take its loads."""
    if study.loads is None or "extrapolate" in study.loads.model_fields_set:
        return study
    return study.with_values({"loads.extrapolate": "above"})


def require_sizable(problem: Problem) -> None:
    """Refuse loads that hold for the given sizes alone."""
    source, study = problem.outside, problem.study
    if source is None:
        if problem.source.own_loads:
            raise InputError(
                f"The loads of the model {problem.source.name} do not follow the sizes, so `size` "
                "cannot use it."
            )
    elif source.sections.stresses:
        raise InputError(
            f"{study.source}, loads.sections: {source.sections.stresses[0]} holds stresses, which "
            "change with the sizes. `size` needs bending moments."
        )
    elif not problem.setting.system.assembly.mesh.frame.is_monopile:
        raise InputError(
            f"{study.source}, loads: bending moments cannot guard a frame's members, so `size` "
            "takes them for a monopile only."
        )


def fixed_warnings(problem: Problem) -> Messages:
    """That the loads stay fixed."""
    text = (
        "The loads in [loads] stay fixed: they do not follow the sizes, though a new frequency or "
        "diameter would change them. Compute them anew for the sized structure, and check it again."
    )
    return (warning("sizing", text),) if problem.outside else ()
