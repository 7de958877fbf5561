"""The two reference turbines, and their towers' first modes."""

from functools import cache

import numpy as np

from studies.readers.openfast.format import InputFile
from studies.readers.openfast.rotor import read_deck_rotor
from uq.rotor.blade import rotor_inertia
from uq.rotor.stability import HubModes


@cache
def deck_turbine(data, name):
    return read_deck_rotor(data / "aeroelastic" / name / "deck" / "subdyn.fst").turbine


def first_modes(data, name):
    """Fore-aft and side-side by Rayleigh's method, from the deck's own beam, with 1 % damping."""
    turbine, folder = deck_turbine(data, name), data / "aeroelastic" / name / "deck"
    top, tower = (InputFile(folder / f"ElastoDyn_beam{end}.dat") for end in ("", "_tower"))
    length = top.number("TowerHt") - top.number("TowerBsHt")
    rows = tower.table("NTwInpSt", first_column="HtFract")
    table = np.array([[row.number(column) for column in range(3)] for row in rows])
    x = (np.arange(200) + 0.5) / 200
    mass, stiffness = (np.interp(x, table[:, 0], table[:, at]) * length / 200 for at in (1, 2))
    shape = np.polynomial.Polynomial([0, 0, *(tower.number(f"TwFAM1Sh({n})") for n in range(2, 7))])
    slope, rotor = shape.deriv()(1) / length, rotor_inertia(turbine)
    rise = turbine.hub_height - top.number("TowerHt")
    masses = np.array([rotor.mass, top.number("NacMass"), top.number("YawBrMass")])
    places = np.array(
        [[-turbine.overhang, 0, rise], [top.number("NacCMxn"), 0, top.number("NacCMzn")], [0, 0, 0]]
    )
    weight = 9.81 * (masses.sum() + np.cumsum(mass[::-1])[::-1])
    spring = tower.number("AdjFASt") * stiffness @ shape.deriv(2)(x) ** 2 / length**4
    spring -= (
        weight @ shape.deriv()(x) ** 2 / length / 200 + 9.81 * masses @ places[:, 2] * slope**2
    )
    cosine, sine = np.cos(turbine.tilt), np.sin(turbine.tilt)
    to_shaft = np.array([[cosine, 0, -sine], [0, 1, 0], [sine, 0, cosine]])
    frequencies, shapes = [], []
    for sway, turn in (([1, 0, 0], [0, slope, 0]), ([0, 1, 0], [-slope, 0, 0])):
        moved = sway + np.cross(turn, places)
        modal = (
            mass @ shape(x) ** 2 + masses @ (moved**2).sum(axis=1) + rotor.diametral * turn[1] ** 2
        )
        frequencies.append(np.sqrt(spring / modal) / (2 * np.pi))
        shapes.append(np.r_[to_shaft @ moved[0], to_shaft @ turn] / np.sqrt(modal))
    return HubModes(np.array(frequencies), np.full(2, 0.01), np.transpose(shapes))
