"""`detect` as a user runs it."""

import json

import numpy as np
import pytest
from scipy import special
from typer.testing import CliRunner

from distributions.errors import InputError
from studies import detect, load_example, parse_study
from studies.cli.main import app
from studies.problem.examples import example_path
from uq.structure.cracks import strip_flexibility
from uq.structure.frame import tube_inertia

TOP = {"channel": "top", "kind": "acceleration", "z": 50.0}


def mast(soil=None, sensors=(TOP,), **detection):
    """A top mass on an all but massless tube: one sway mode in each direction below 1 Hz."""
    tube = {"diameter": 4.0, "thickness": 0.1}
    structure = {"density": 1e-3, "top_mass": 1e6, "beam": "bernoulli", "gravity": False}
    return parse_study(
        {
            "structure": structure | {"stations": [tube | {"z": -10.0}, tube | {"z": 50.0}]},
            "soil": soil or {"model": "clamped"},
            "site": {"depth": 10.0, "states": [{"hs": 1.0, "tp": 6.0, "probability": 1.0}]},
            "hydro": {"added_mass": False},
            "measurements": {"sensors": list(sensors)},
            "detection": {"z": -10.0, "depth": 1.0, "model": "strips", "highest": 1.0} | detection,
        }
    )


@pytest.mark.parametrize("rocking", [None, 2e11])
def test_single_mode_stands_out_by_its_shift_over_its_scatter(rocking):
    soil = rocking and {"model": "springs", "lateral": 1e14, "coupling": 0.0, "rocking": rocking}
    result = detect(mast(soil, soil_scatter=0.02, frequency_scatter=0.001))
    in_soil = 60**2 / rocking if rocking else 0.0
    flexibility = 60**3 / (3 * 210e9 * tube_inertia(4.0, 0.1)) + in_soil
    shift = np.log1p(60**2 * strip_flexibility(4.0, 0.1, 1.0, 210e9) / flexibility) / 2
    identified = 2 * 0.01 / (3600 / np.sqrt(1e6 * flexibility))
    scatter = np.sqrt(0.001**2 + identified + (0.02 * in_soil / flexibility / 2) ** 2)
    assert result.modes["shift"].iloc[0] == pytest.approx(-shift, rel=1e-3)
    assert result.distance == pytest.approx(shift / scatter, rel=2e-3)
    assert result.probability == pytest.approx(special.ndtr(shift / scatter - 2.3263), abs=1e-3)


def test_sensor_across_the_crack_sees_nothing():
    assert detect(mast(sensors=[TOP | {"angle": 90}])).distance < 1e-4


def test_cracked_brace_is_not_seen_from_the_tower_but_a_severed_one_is():
    """Brauer (2014) found the first on a plane model of this jacket."""
    study = load_example("oc4-jacket").to_dict()
    springs = {
        "lateral": 6.7821e8,
        "coupling": -1.7969e9,
        "rocking": 1.3061e10,
        "vertical": 2.194e9,
    }
    study["soil"] = {"model": "springs"} | springs
    study["measurements"] = {"sensors": [TOP | {"channel": z, "z": z} for z in (21, 54, 88)]}
    study["detection"] = {"member": "A2-AB2", "at": 0.05, "depth": 0.4}
    result = detect(parse_study(study))
    assert not result.detectable
    assert "Brauer" in result.page().verdict.detail
    assert result.depths["distance"].is_monotonic_increasing
    assert result.smallest == 0.8


def test_command_writes_its_report(tmp_path):
    words = ["detect", str(example_path("monitoring")), "--depth", "1.2", "--json"]
    run = CliRunner().invoke(app, [*words, "--out", str(tmp_path)])
    assert run.exit_code == 0, run.output
    assert json.loads(run.stdout)["detectable"]
    assert "1.2 m deep" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depth": 40.0}, "would sever"),
        ({"depth": 3.0}, "half the diameter"),
        ({"z": 80.0}, "off the structure"),
        ({"z": None, "member": "brace"}, "no member 'brace'"),
        ({"sensors": ()}, "sensors in"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        detect(mast(**change))
