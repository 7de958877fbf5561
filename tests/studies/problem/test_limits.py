"""Studies near the stated limits."""

import numpy as np
import pytest
from scipy import sparse

from distributions.errors import InputError
from studies.problem.column import MOST_LEVELS, telling_levels
from studies.problem.problem import build_problem
from tests.monopiles import UNIFORM, variant
from uq.structure.modes import lowest_modes


def test_a_thin_can_among_many_stations_is_among_the_levels_checked():
    levels = np.linspace(-15.0, 97.6, 400)
    stations = [{"z": z, "diameter": 5.0, "thickness": 0.03} for z in levels.tolist()]
    stations[202]["thickness"] = 0.02
    frame = build_problem(
        variant(UNIFORM, structure__stations=stations)
    ).setting.system.assembly.mesh.frame
    kept = telling_levels(frame, levels)
    assert len(kept) <= MOST_LEVELS
    assert {levels[0], levels[202], levels[-1]} <= set(kept)
    assert np.diff(kept).max() < 2 * np.ptp(levels) / (MOST_LEVELS - 2)


def test_elements_so_short_that_round_off_rules_are_refused():
    tube = {"diameter": 5.0, "thickness": 0.03}
    values = {
        "structure__joints": [{"name": f"{z}", "x": 0, "y": 0, "z": z} for z in (-15, 90, 90.4)],
        "structure__members": [
            {"start": "-15", "end": "90", **tube},
            {"start": "90", "end": "90.4", "divisions": 100, **tube},
        ],
        "structure__stations": [{"z": z, **tube} for z in (90.4, 97.6)],
    }
    with pytest.raises(InputError, match="round-off"):
        build_problem(variant(UNIFORM, **values))
    with_shear = build_problem(variant(UNIFORM, **values, structure__beam="timoshenko"))
    coarse = build_problem(variant(UNIFORM, structure__beam="timoshenko"))
    assert with_shear.setting.system.angular[0] == pytest.approx(
        coarse.setting.system.angular[0], 1e-4
    )


def test_modes_are_found_among_many_that_are_close():
    squares = np.r_[1.0, 2.0, 9 + 1e-6 * np.arange(150) ** 2, np.geomspace(10, 1e4, 500)]
    stiffness, mass = sparse.diags_array(squares), sparse.eye_array(squares.size)
    modes = lowest_modes(stiffness.tocsc(), mass.tocsc(), 8)
    assert modes.angular**2 == pytest.approx(squares[:8], 1e-10)
