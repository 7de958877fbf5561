"""Frames that several tests share."""

from itertools import pairwise

import numpy as np

from studies.problem.load import parse_study
from studies.problem.setting import build_foundation
from uq.structure.frame import Frame, Material, Member, Support

SMALL = {
    "structure": {
        "stations": [
            {"z": 12.0, "diameter": 5.0, "thickness": 0.04},
            {"z": 72.0, "diameter": 4.0, "thickness": 0.025},
        ],
        "top_mass": 300e3,
        "top_inertia": [2e7, 2e7, 2e7],
        "transition_piece": {"mass": 400e3, "inertia": [4e6, 4e6, 7e6]},
        "element_length": 9.0,
        "gravity": False,
        "jacket": {
            "bottom": -30.0,
            "top": 10.0,
            "bottom_width": 14.0,
            "top_width": 9.0,
            "levels": [-28.0, -8.0, 8.0],
            "leg": {"diameter": 1.2, "thickness": 0.04},
            "brace": {"diameter": 0.6, "thickness": 0.02},
        },
    },
    "site": {"depth": 30.0, "states": [{"hs": 3.0, "tp": 7.0, "wind": 14.0, "probability": 1.0}]},
}
ROTOR = {
    "diameter": 110.0,
    "hub_height": 74.0,
    "cut_in": 3.0,
    "cut_out": 25.0,
    "curve": [
        {"wind": 3.0, "thrust": 60e3, "rpm": 7.0},
        {"wind": 11.5, "thrust": 550e3, "rpm": 13.0},
        {"wind": 25.0, "thrust": 220e3, "rpm": 13.0},
    ],
}


def small(**changes):
    """A two-bay jacket with no rotor; a double underscore in a key stands for a dot."""
    values = {key.replace("__", "."): value for key, value in changes.items()}
    return parse_study(SMALL).with_values(values)


def frame_of(study):
    return build_foundation(study).frame


def chain(points, diameter, wall, divisions=1, density=7850.0):
    """Bernoulli tubes from point to point, clamped at the first."""
    steel = Material(density=density)
    members = tuple(
        Member(*ends, (diameter,) * 2, (wall,) * 2, steel, divisions=divisions)
        for ends in pairwise(range(len(points)))
    )
    joints = np.array(points, dtype=float)
    return Frame(joints, members, (Support(0),), len(points) - 1, beam="bernoulli", gravity=False)
