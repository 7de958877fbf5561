"""All that `update` shows is conditional on survival, and keeps the prior's tails."""

import numpy as np
import pytest

from studies import InputError, assess, check, update
from tests.studies.analyses.weld import CODE, weld

STRESS = {"dist": "lognormal", "mean": 1.0, "cov": 0.25}


def with_damage(study, *damages):
    """Copies of its weld, with these nominal damages."""
    spot, own = study.to_dict()["hotspots"][0], check(study).hotspots["damage"].iloc[0]
    spots = [
        spot | {"name": f"weld {index}", "scf": float(damage / own) ** (1 / 3)}
        for index, damage in enumerate(damages)
    ]
    return study.with_values({"hotspots": spots})


@pytest.mark.parametrize("between", [1.0, 0.4])
def test_survivors_match_those_of_a_plain_simulation(between):
    measurements = {"survived": 10, "inputs": {"stress_factor": {"value": 1.2, "std": 0.3}}}
    given = CODE | {"stress_factor": STRESS, "sn_offset": CODE["sn_offset"] | {"between": between}}
    study = with_damage(weld(given, measurements=measurements), 6.0, 2.0)
    result = update(study, samples=2048)

    random, count = np.random.default_rng(1), 600_000

    def lognormal(cov, *shape):
        return random.lognormal(-np.log1p(cov**2) / 2, np.log1p(cov**2) ** 0.5, (*shape, count))

    scores = random.standard_normal((3, count))
    offsets = 0.4 + 0.2 * (between**0.5 * scores[0] + (1 - between) ** 0.5 * scores[1:])
    stress, offset, strength = lognormal(0.25), offsets[0], lognormal(0.3, 2)
    damage = np.outer([6.0, 2.0], stress**3) / 10**offsets
    kept = random.random(count) < np.exp(-(((stress - 1.2) / 0.3) ** 2) / 2)
    kept &= (0.4 * damage < strength).all(axis=0)

    used = np.quantile(0.4 * damage[0, kept], [0.05, 0.5, 0.95])
    assert list(result.damage_used.values()) == pytest.approx(used, rel=0.04)
    inputs = {"stress_factor": stress, "sn_offset": offset, "resistance": strength[0]}
    for name, values in inputs.items():
        shown = result.summary()["inputs"][name]
        assert shown["mean"] == pytest.approx(values[kept].mean(), rel=0.015)
        assert shown["std"] == pytest.approx(values[kept].std(), rel=0.05)
    assert result.measurements["after"][0] == pytest.approx(np.median(stress[kept]), rel=0.01)
    failed = (damage > strength)[:, kept]
    assert result.after.hotspots["pof"].to_numpy() == pytest.approx(failed.mean(axis=1), rel=0.04)
    assert result.after.samples["pof"].mean() == pytest.approx(failed.any(axis=0).mean(), rel=0.02)
    assert result.posterior.corr().at["stress_factor", "sn_offset"] == pytest.approx(
        np.corrcoef(stress[kept], offset[kept])[0, 1], abs=0.06
    )


def test_an_input_that_differs_between_hot_spots_cannot_be_measured_once():
    measured = {"inputs": {"stress_factor": {"value": 0.9, "std": 0.01}}}
    study = weld({"stress_factor": STRESS | {"between": 0.5}}, measurements=measured)
    with pytest.raises(InputError, match="stress_factor has a between"):
        update(with_damage(study, 0.5, 0.4))


def test_survival_that_the_study_rules_out_voids_the_verdict():
    result = update(with_damage(weld({"resistance": 1.0}, measurements={"survived": 10}), 5.0))
    assert result.contradicted and result.summary()["verdict"] == "void"


def test_measurements_that_say_nothing_leave_a_pof_of_1e_10():
    random = {
        "stress_factor": STRESS,
        "damping": {"dist": "lognormal", "mean": 0.01, "cov": 0.4},
        "frequency_ratio": {"dist": "normal", "mean": 1.0, "std": 0.02},
        "resistance": {"dist": "lognormal", "mean": 1.0, "cov": 0.2},
    }
    nothing = {
        "inputs": {"stress_factor": {"value": 1.0, "std": 1e3}},
        "frequency": {"value": 0.2, "std": 0.2},
    }
    study = with_damage(weld(random, measurements=nothing), 0.002)
    found, prior = update(study, samples=1024), assess(study, samples=1024)
    assert 1e-11 < prior.pof < 1e-9
    assert found.pof == pytest.approx(prior.pof, rel=0.01, abs=0)
