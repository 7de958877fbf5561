from pathlib import Path

import numpy as np
import pytest

from distributions.errors import InputError
from studies.problem.inputs import bounding_messages, build_inputs
from studies.problem.load import load_study

PILE = (Path(__file__).parents[1] / "drag_pile.toml").read_text().partition("[random]")[0]


@pytest.fixture
def study(tmp_path):
    def load(random):
        (tmp_path / "study.toml").write_text(f"{PILE}[random]\n{random}\n")
        return load_study(tmp_path / "study.toml")

    return load


@pytest.mark.parametrize(
    ("text", "mean", "std"),
    [
        ('{ dist = "normal", mean = 1, cov = 0.1 }', 1, 0.1),
        ('{ dist = "Log-normal", median = 1.0, cov = 0.75 }', 1.25, 0.9375),
        ('{ dist = "truncated_normal", mean = 1, std = 1, lower = 1 }', 1.797885, 0.602810),
        ('{ dist = "normal", mean = 1, std = 1, lower = 1 }', 1.797885, 0.602810),
        ('{ dist = "uniform", min = 1, max = 2 }', 1.5, 12**-0.5),
        ('{ dist = "beta", alpha = 2, beta = 2, upper = 2 }', 1, 0.2**0.5),
        ('{ dist = "weibull", shape = 1, scale = 2 }', 2, 2),
        ('{ dist = "gumbel", mean = 1.0, std = 0.1 }', 1, 0.1),
        ('{ dist = "kde", values = [0.97, 1.03], bandwidth = 0.04 }', 1, 0.05),
        ("1.2", 1.2, 0),
    ],
)
def test_each_distribution_has_its_moments_and_survives_being_written(study, text, mean, std):
    read = study(f"stress_factor = {text}")
    for each in read, read.with_values({}):
        marginal = build_inputs(each).marginals["stress_factor"]
        assert (marginal.mean, marginal.std) == pytest.approx((mean, std), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "mode"),
    [
        ('"states"', "states"),
        ("true", "states"),
        ('{ dist = "three-hour" }', "states"),
        ('"Years"', "years"),
        ('{ mode = "years" }', "years"),
    ],
)
def test_sea_state_spellings(study, text, mode):
    assert (
        build_inputs(study(f"sea_state = {text}").with_values({})).marginals["sea_state"].mode
        == mode
    )


def test_kernel_density_reads_a_column_beside_the_study(study, tmp_path):
    (tmp_path / "built.csv").write_text("Turbine;Ratio;Depth\nA;0,97;20\nB;1,03;25\nC;1,06;22\n")
    text = 'frequency_ratio = {{ dist = "kernel", file = "built.csv"{} }}'
    inputs = build_inputs(study(text.format(', column = "ratio"')))
    assert inputs.marginals["frequency_ratio"].mean == pytest.approx(1.02, rel=1e-4)
    with pytest.raises(InputError, match=r"random\.frequency_ratio: .*which column"):
        build_inputs(study(text.format("")))


def test_inputs_stay_physical_and_the_result_says_how(study):
    wide = '{ dist = "normal", mean = 0.5, std = 0.3 }'
    names = ["damping", "resistance", "sn_offset", "hydro.cd", '"hotspots.0.scf"']
    narrow = 'hs_factor = { dist = "normal", mean = 1, std = 0.05 }'
    text = "\n".join([*(f"{name} = {wide}" for name in names), narrow])
    inputs = build_inputs(study(text).with_values({"structure.damping": 0.4}))
    least, most = (inputs.from_normal(np.full((1, 6), u)).iloc[0] for u in (-30.0, 30.0))
    assert least["sn_offset"] < 0 < least.drop("sn_offset").min()
    assert most["damping"] < 1 < most["resistance"]
    *warnings, note = bounding_messages(inputs)
    assert [each.weight for each in warnings] == ["warning"] * 4
    assert "truncated at 0 and 1" in warnings[0]
    assert note.weight == "note" and "hs_factor" in note


def test_correlations_reach_the_inputs(study):
    normal = '{ dist = "normal", mean = 1, std = 0.05 }'
    pair = '[[correlations]]\ninputs = ["hs_factor", "tp_factor"]\ncoefficient = 0.6\n'
    text = f"hs_factor = {normal}\ntp_factor = {normal}\n{pair}"
    assert build_inputs(study(text)).correlation_matrix.tolist() == [[1, 0.6], [0.6, 1]]
    with pytest.raises(InputError, match="twice"):
        build_inputs(study(text + pair))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dampng = 0.01", "Did you mean damping"),
        ('damping = { dist = "lognormel", mean = 0.01, cov = 0.1 }', "Did you mean lognormal"),
        ('damping = { dist = "normal", median = 0.01, cov = 0.1 }', "median does not apply"),
        ('damping = { dist = "normal", std = 0.1 }', "random.damping: .* needs mean"),
        ('damping = { dist = "normal", mean = 0.01, stdev = 0.1 }', "stdev"),
        ('damping = { dist = "normal", mean = 2.0, cov = 0.1 }', "random.damping: .*not per cent"),
        ('damping = { dist = "years" }', "only sea_state"),
        ('damping = { dist = "kernel" }', "either values, or a file"),
        ('damping = "normal"', "damping"),
        ("resistance = -1", "random.resistance: .*outside 0.01 to 10"),
        ('sea_state = { dist = "normal", mean = 1, std = 1 }', 'sea_state = "years"'),
        ('"hydro.cdd" = 1.0', "Did you mean cd"),
        ('"hydro.cd" = -1.0', "random.hydro.cd: .*above 0"),
        ("hydro.cd = 99.0", "random.hydro.cd: .*below 10"),
        ('"hotspots.3.scf" = 1.0', "1 entries"),
        ('"rotor.diameter" = 1.0', "rotor is not a table"),
        ('"hydro.diffraction" = 1.0', "not hold a real number"),
        ('"time_domain.duration" = 600.0', "cannot be random"),
    ],
)
def test_a_bad_input_is_named(study, text, message):
    with pytest.raises(InputError, match=message):
        build_inputs(study(text))
