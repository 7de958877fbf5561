"""The result of `calibrate`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from studies.analyses.surrogates import surrogate_details
from studies.report.result import Result
from studies.schema.study import Study
from uq.design.calibration import Calibration


@dataclass(frozen=True, repr=False)
class DesignFactors(Result):
    """The DFF and the partial factor on stress for a target reliability.

    Both are NaN when the target is out of reach.
    """

    command = "calibrate"

    study: Study
    """The first of `studies`."""
    studies: tuple[Study, ...]
    seed: int
    model: str
    calibration: Calibration
    designs: pd.DataFrame
    """A row a design: its hot spot, weight, own DFF, and reliability at the calibrated one."""
    targets: pd.DataFrame
    """The factors for common annual targets."""
    runs: int

    def __repr__(self) -> str:
        return f"DesignFactors(dff={self.dff:.3g}, partial_factor={self.partial_factor:.3g})"

    @property
    def dff(self) -> float:
        return self.calibration.dff.value

    @property
    def partial_factor(self) -> float:
        """The factor on stress that, with a DFF of 1, gives the same reliability."""
        return self.calibration.partial_factor.value

    @property
    def reached(self) -> bool:
        """Whether a factor was found that can be relied on."""
        return self.status not in ("out of reach", "void")

    @property
    def status(self) -> str:
        """That of the `calibration`, or "void"."""
        return "void" if self.voided else self.calibration.status

    @property
    def rough(self) -> bool:
        """Whether the factors rest on a poor fit to a solver too slow to sample."""
        return any(member.lives.surrogate.rough for member in self.calibration.members)

    @property
    def curve(self) -> pd.DataFrame:
        """Reliability against `dff`: `annual_beta`, `beta`, their intervals and their POFs."""
        return self.calibration.curve

    def figures(self) -> dict[str, Any]:
        found = self.calibration
        designs = self.designs.to_dict("index")
        for member in found.members:
            designs[member.design.name] |= surrogate_details(member.lives.surrogate)
        summary = {
            "dff": self.dff,
            "dff_interval": [found.dff.low, found.dff.high],
            "partial_factor": self.partial_factor,
            "partial_factor_interval": [found.partial_factor.low, found.partial_factor.high],
            "target_beta": found.beta,
            "reference": found.reference,
            "reached": self.reached,
            "status": self.status,
            "rough": self.rough,
            "model": self.model,
            "seed": self.seed,
            "runs": self.runs,
            "designs": designs,
            "targets": self.targets.to_dict("records"),
            "curve": self.curve.to_dict("list"),
        }
        if len(self.studies) > 1:
            summary["studies"] = [study.to_dict() for study in self.studies]
        return summary

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "curve": self.curve,
            "targets": self.targets,
            "designs": self.designs,
            "design_curves": self.calibration.design_curves,
        }
