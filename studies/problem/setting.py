"""From a study to the setting that the response models solve."""

from dataclasses import dataclass, replace

from distributions.errors import InputError
from distributions.messages import Messages
from distributions.metocean.seastates import SeaStates
from studies.problem.frame import build_frame
from studies.problem.reduction import on_basis
from studies.problem.rotor import build_rotor
from studies.problem.site.states import Site, build_site
from studies.problem.soil import Foundation, found
from studies.problem.stations import below_mudline
from studies.schema.study import Study
from uq.loads.morison import Hydrodynamics
from uq.loads.rotor import Rotor
from uq.response.model import PASCAL
from uq.response.setting import Damping, Setting
from uq.structure.assembly import assemble
from uq.structure.frame import Frame, Growth, Water
from uq.structure.system import reduce_structure

_TALLEST_NACELLE = 20.0


@dataclass(frozen=True)
class Built:
    """A setting that has no hot spots yet, with what was assumed and what to beware of."""

    setting: Setting
    messages: Messages

    @property
    def frame(self) -> Frame:
        """The structure on its soil."""
        return self.setting.system.assembly.mesh.frame


def build_foundation(study: Study) -> Foundation:
    """The study's structure, in its water and on its soil."""
    site, structure = study.site, study.structure
    water = Water(
        depth=site.depth,
        density=site.water_density,
        added_mass=max(study.hydro.cm - 1, 0.0) * study.hydro.added_mass,
        growth=tuple(Growth(**layer.model_dump()) for layer in structure.marine_growth),
    )
    frame = build_frame(structure, water)
    return found(frame, study.soil, site.depth, embedded=below_mudline(structure, site.depth))


def rotor_of(study: Study) -> Rotor | None:
    """The rotor of a study whose thrust file, if any, has been read into it."""
    return None if study.rotor is None else build_rotor(study.rotor, study.site.shear)


def hydro_of(study: Study) -> Hydrodynamics:
    """The water, and how it loads a tube."""
    site = study.site
    return Hydrodynamics(
        depth=site.depth,
        density=site.water_density,
        current=site.current,
        gamma=site.gamma,
        goda=site.spectrum == "goda",
        **study.hydro.model_dump(exclude={"added_mass", "damping"}),
    )


def strength_of(study: Study) -> float | None:
    """In MPa, that of any mean-stress correction."""
    return study.fatigue.strength and study.fatigue.strength * PASCAL


def site_of(study: Study) -> Site:
    """The sea states, with wind at the hub if there is a rotor."""
    rotor = rotor_of(study)
    if rotor is None:
        return build_site(study.site, None)
    return build_site(study.site, rotor.hub_height, (rotor.cut_in, rotor.rated_wind, rotor.cut_out))


def build_setting(study: Study, states: SeaStates, bare_top: bool = False) -> Built:
    """Assemble and reduce the structure; with `bare_top`, without its top mass. No file is read."""
    if bare_top:
        top = {"top_mass": 0.0, "top_inertia": (0.0, 0.0, 0.0)}
        study = study.model_copy(update={"structure": study.structure.model_copy(update=top)})
    foundation, rotor = build_foundation(study), rotor_of(study)
    if rotor is not None:
        _require_on_top(rotor, foundation.frame)
    lives = study.random.get("sea_state")
    setting = Setting(
        system=reduce_structure(assemble(foundation.frame)),
        hotspots=(),
        hydro=hydro_of(study),
        states=states,
        damping=Damping(study.structure.damping, study.hydro.damping, foundation.damping),
        life=study.life,
        rotor=rotor,
        method=study.fatigue.method,
        strength=strength_of(study),
    )
    if lives is not None:
        setting = replace(setting, lives=lives.dist)
    return Built(on_basis(setting, study.reduction), foundation.messages)


def _require_on_top(rotor: Rotor, frame: Frame) -> None:
    top = frame.joints[frame.top, 2]
    if not -1.0 <= rotor.hub_height - top <= _TALLEST_NACELLE:
        raise InputError(
            f"rotor.hub_height: the hub is at {rotor.hub_height:g} m, but the structure's top is "
            f"at {top:g} m. Both are above still water, and the structure includes the tower."
        )
