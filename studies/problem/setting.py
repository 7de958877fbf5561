"""From a study to the setting that the response models solve."""

from dataclasses import dataclass, replace

import numpy as np

from distributions.errors import InputError
from distributions.messages import Messages
from distributions.metocean.seastates import SeaStates
from studies.problem.dampers import build_dampers
from studies.problem.frame import build_frame
from studies.problem.reduction import on_basis
from studies.problem.rotor.mounting import mount
from studies.problem.site.states import Site, build_site
from studies.problem.soil import Foundation, found
from studies.problem.stations import below_mudline
from studies.schema.study import Study
from uq.loads.morison import Hydrodynamics
from uq.response.model import PASCAL
from uq.response.mounting import MountedRotor
from uq.response.setting import Damping, Setting
from uq.rotor.hub import Rotor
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
    site, structure, hydro = study.site, study.structure, study.hydro
    water = Water(
        depth=site.depth,
        density=site.water_density,
        added_mass=(max(hydro.cm - 1, 0.0) if hydro.ca is None else hydro.ca) * hydro.added_mass,
        growth=tuple(Growth(**layer.model_dump()) for layer in structure.marine_growth),
    )
    frame = build_frame(structure, water)
    return found(frame, study.soil, site.depth, embedded=below_mudline(structure, site.depth))


def mounted(study: Study, hub: Rotor | None) -> MountedRotor | None:
    """A built rotor with what the study adds to it."""
    return None if study.rotor is None or hub is None else mount(study.rotor, hub)


def hydro_of(study: Study) -> Hydrodynamics:
    """The water, and how it loads a tube."""
    site = study.site
    return Hydrodynamics(
        depth=site.depth,
        density=site.water_density,
        current=site.current,
        gamma=site.gamma,
        goda=site.spectrum == "goda",
        **study.hydro.model_dump(exclude={"ca", "added_mass", "damping"}),
    )


def strength_of(study: Study) -> float | None:
    """In MPa, that of any mean-stress correction."""
    return study.fatigue.strength and study.fatigue.strength * PASCAL


def site_of(study: Study, hub: Rotor | None) -> Site:
    """The sea states, with wind at the hub if there is a rotor."""
    rotor = mounted(study, hub)
    pile = build_frame(study.structure, None).is_monopile
    if rotor is None:
        return build_site(study.site, None, pile=pile)
    breaks = (rotor.cut_in, rotor.rated_wind, rotor.cut_out)
    return build_site(study.site, rotor.hub_height, breaks, pile)


def calm_states(wind: bool = False) -> SeaStates:
    """Still water; with `wind`, under one in which any rotor runs."""
    return SeaStates(np.zeros(1), np.full(1, 10.0), np.ones(1), np.full(1, 10.0) if wind else None)


def hub_of(setting: Setting) -> Rotor | None:
    """The built rotor, which serves again for any variant of the structure."""
    return None if setting.rotor is None else setting.rotor.hub


def calm_setting(study: Study) -> Setting:
    """The structure in still water, with neither rotor nor dampers, to tune them on."""
    foundation = build_foundation(study)
    return Setting(
        system=reduce_structure(assemble(foundation.frame)),
        hotspots=(),
        hydro=replace(hydro_of(study), relative_velocity=False),
        states=calm_states(),
        damping=Damping(study.structure.damping, study.hydro.damping, foundation.damping),
        life=study.life,
    )


def build_setting(
    study: Study, states: SeaStates, hub: Rotor | None, bare_top: bool = False
) -> Built:
    """Assemble and reduce the structure; with `bare_top`, without its top mass. No file is read."""
    if bare_top:
        top = {"top_mass": 0.0, "top_inertia": (0.0, 0.0, 0.0)}
        study = study.model_copy(update={"structure": study.structure.model_copy(update=top)})
    foundation, rotor = build_foundation(study), mounted(study, hub)
    if rotor is not None:
        require_on_top(rotor.hub_height, foundation.frame)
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
        dampers=build_dampers(study.structure.dampers, foundation.frame),
    )
    if lives is not None:
        setting = replace(setting, lives=lives.dist)
    return Built(on_basis(setting, study.reduction), foundation.messages)


def require_on_top(hub_height: float, frame: Frame) -> None:
    """Refuse a hub that is not just above the structure's top."""
    top = frame.joints[frame.top, 2]
    if not -1.0 <= hub_height - top <= _TALLEST_NACELLE:
        raise InputError(
            f"rotor.hub_height: the hub is at {hub_height:g} m, but the structure's top is "
            f"at {top:g} m. Both are above still water, and the structure includes the tower."
        )
