"""The sources that work in the frequency domain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from distributions.messages import Message, note, void, warning
from studies.problem.sources.source import Source
from studies.schema.study import Study
from uq.response.closed_form import ClosedFormModel
from uq.response.draws import draw, nominal_table
from uq.response.model import DamageModel
from uq.response.spectral.model import SpectralModel


class Spectral(Source):
    """Stress spectra. It also picks the points that a slow source counts."""

    name = "spectral"

    def model(self, study: Study, spectral: SpectralModel) -> DamageModel:
        return spectral

    def messages(self) -> Iterator[Message]:
        yield from super().messages()
        if ignored := ", ".join(solver_only(self.study)):
            text = f"The {self.name} model ignores {ignored}; use time-domain or two-level."
            yield (void if given_loads(self.study) else warning)("model", text)
        yield from self.accuracy()

    def accuracy(self) -> Iterator[Message]:
        """Its known error, which stands beside the verdict."""
        if self.study.rotor is not None:
            yield warning(
                "accuracy",
                "Under wind, the spectral model can give only half the damage of a rainflow count "
                "at mudline and tower base, and too much at the tower top. The two-level model "
                "corrects that.",
            )


class ClosedForm(Spectral):
    """One mode at resonance."""

    name = "closed-form"

    def model(self, study: Study, spectral: SpectralModel) -> DamageModel:
        return ClosedFormModel(spectral.setting)

    def accuracy(self) -> Iterator[Message]:
        yield void(
            "model",
            "The closed form has one mode, at resonance, under the waves' inertia load. It leaves "
            "out the quasi-static wave moment, drag, wind, direction and any tuned mass damper, "
            "and can miss the mudline damage by a factor of three or more, on the unsafe side. Use "
            "it for screening only.",
        )

    def nominal(self, spectral: SpectralModel, table: pd.DataFrame) -> Iterator[Message]:
        angular = ClosedFormModel(spectral.setting).mode(draw(spectral.setting, nominal_table()))[2]
        yield note(
            "model", f"The closed form's assumed mode is at {angular[0] / 2 / np.pi:.4f} Hz."
        )


def solver_only(study: Study) -> list[str]:
    """What the study asks for that the time-domain solver alone can do."""
    asked = {
        "hydro.stretching": study.hydro.stretching,
        "fatigue.mean_stress": study.fatigue.mean_stress,
        "multiaxial counting": any(spot.multiaxial for spot in study.hotspots)
        or any(weld.multiaxial for weld in study.joints.welds),
    }
    return [name for name, given in asked.items() if given] + given_loads(study)


def given_loads(study: Study) -> list[str]:
    """The keys of the user's own loads for the time-domain solver."""
    keys = ("top_loads", "wind_field", "wave_components")
    return [f"time_domain.{key}" for key in keys if getattr(study.time_domain, key)]
