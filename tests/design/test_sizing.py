import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal
from uq.design.sizing.gradients import Sensitivity, member_sizes
from uq.design.sizing.optimiser import Linearisation, Region, aggregate, minimise
from uq.design.sizing.reliability import allowance
from uq.fatigue.curves import named_curve
from uq.propagation.failure import estimate_failure
from uq.structure.assembly import assemble
from uq.structure.frame import Frame, Member, Support
from uq.structure.hotspots import girth_weld
from uq.structure.sections import Section

PARTS, LENGTH, FORCE, STRESS = 4, 1.7, 2e5, 150e6
MOMENTS = FORCE * LENGTH * np.arange(PARTS, 0, -1)


def box(low, high):
    size = len(low)
    names = [f"x{index} {side}" for side in ("low", "high") for index in range(size)]
    return Region(
        np.vstack([-np.eye(size), np.eye(size)]), np.r_[np.negative(low), high], (*names,)
    )


def cantilever(x):
    """`x` holds the log diameters, then the log walls."""
    members = [
        Member(i, i + 1, (d, d), (t, t)) for i, (d, t) in enumerate(np.exp(x).reshape(2, -1).T)
    ]
    joints = np.outer(LENGTH * np.arange(PARTS + 1), [0.0, 0.0, 1.0])
    frame = Frame(joints, tuple(members), (Support(0),), PARTS, gravity=False)
    assembly, curve = assemble(frame), named_curve("DNV-D-air")
    rates = np.eye(2 * PARTS).reshape(-1, 2, PARTS, 1) * member_sizes(frame)
    sensitivity = Sensitivity(assembly, rates)
    roots = [girth_weld(frame, Section(i, 0.0), "", curve, angle=np.pi) for i in range(PARTS)]
    stress, change = sensitivity.stress(roots, FORCE * assembly.motion(PARTS)[:1].T)
    mass = frame.steel_mass
    usage = np.log(stress[:, 0] / STRESS)
    return Linearisation(
        np.log(mass), sensitivity.mass() / mass, usage, (change / stress)[..., 0].T
    )


@pytest.mark.parametrize("wide", [False, True])
def test_cantilever_comes_out_fully_stressed(wide):
    """Walls alone at one diameter; or diameters too, which makes each part slenderest."""
    sides = np.log([[0.1, 1e-3], [2.0, 0.1]] if wide else [[0.6, 1e-3], [0.6, 0.1]])
    region = box(*np.repeat(sides, PARTS, axis=1))
    if wide:
        rows = np.vstack([region.rows, np.hstack([np.eye(PARTS), -np.eye(PARTS)])])
        ceilings = np.r_[region.ceilings, np.full(PARTS, np.log(40))]
        region = Region(rows, ceilings, (*region.names, *["D/t"] * PARTS))
        diameter = (32 * MOMENTS / (np.pi * STRESS * (1 - 0.95**4))) ** (1 / 3)
        wall = diameter / 40
    else:
        diameter = np.full(PARTS, 0.6)
        wall = (0.6 - (0.6**4 - 32 * MOMENTS * 0.6 / (np.pi * STRESS)) ** 0.25) / 2
    found = minimise(cantilever, np.log(np.repeat([0.6, 0.025], PARTS)), region)
    error = np.abs(np.exp(found.x) / np.r_[diameter, wall] - 1).max()
    assert found.converged and found.feasible and error < 0.01
    mass = 7850 * LENGTH * np.pi * wall @ (diameter - wall)
    assert np.exp(found.at.objective) == pytest.approx(mass, rel=0.01)


def svanberg(x):
    sizes = np.exp(x)
    terms = np.array([61.0, 37.0, 19.0, 7.0, 1.0]) / sizes**3
    total, sag = sizes.sum(), terms.sum()
    return Linearisation(
        np.log(0.0624 * total), sizes / total, np.log([sag]), -3 * terms[None] / sag
    )


def test_optimum_that_is_no_vertex_is_found():
    """Svanberg's (1987) cantilever has five sizes and one constraint. Its weight is 1.340."""
    found = minimise(svanberg, np.zeros(5), box([-2] * 5, [3] * 5))
    assert found.converged and found.feasible
    assert np.exp(found.at.objective) == pytest.approx(1.340, rel=1e-3)


def test_infeasible_problem_ends_at_the_limits_in_its_way():
    found = minimise(svanberg, np.zeros(5), box([-2] * 5, [1] * 5))
    assert not found.feasible
    assert found.at.violation == pytest.approx(np.log(125) - 3)
    assert (found.region_prices > 0).tolist() == [False] * 5 + [True] * 5


def test_step_to_a_design_that_is_refused_is_shortened():
    refused = []

    def fragile(x):
        if x.min() < 0.72:
            refused.append(x)
            raise InputError("it buckles")
        return svanberg(x)

    found = minimise(fragile, np.array([2, 2, 2, 2, 1.0]), box([-2] * 5, [3] * 5), move=0.4)
    assert refused and found.feasible and not found.converged
    assert found.x.min() >= 0.72 and found.at.objective < found.history[0, 0] - 0.2


def test_limits_that_leave_no_room_are_named():
    with pytest.raises(InputError, match=r"met: x1 low; x1 high\."):
        minimise(svanberg, np.zeros(5), box([0, 2, 0, 0, 0], [3, 1, 3, 3, 3]))


@given(st.lists(st.floats(-30, 30), min_size=1, max_size=9), st.floats(2, 200))
def test_aggregate_bounds_the_largest_from_above(values, exponent):
    bound, weights = aggregate(np.array(values), np.eye(len(values)), exponent)
    assert -1e-12 <= bound - max(values) <= np.log(len(values)) / exponent + 1e-12
    assert weights.sum() == pytest.approx(1)


def test_allowance_goes_by_an_early_year_where_that_is_the_worst():
    deviation, years = np.sqrt(np.log1p(40.0**2)), np.arange(1, 21) / 20

    def annual(level):
        failed = np.append(0.0, special.ndtr((np.log(years) + level) / deviation))
        return np.diff(failed) / (1 - failed[:-1])

    exact = optimize.brentq(lambda level: annual(level).max() - special.ndtr(-2.5), -12, 0)
    assert annual(exact)[-1] < 0.7 * annual(exact).max()
    inputs = Inputs({"resistance": lognormal(median=1.0, cov=40.0)})
    estimate = estimate_failure(lambda table: np.ones(len(table)), inputs, 20)
    assert allowance(estimate.weighted, np.ones(1), 2.5).excess == pytest.approx(-exact, abs=3e-3)


def test_allowance_matches_the_lognormal_closed_form():
    """With only their own resistances random, the hot spots fail independently."""
    nominal, life, target = np.array([0.5, 0.4, 0.1]), 20, special.ndtr(-3.3)
    resistance = lognormal(median=1.0, cov=0.5)
    deviation = np.sqrt(np.log1p(0.25))

    def allowed(damage):
        def annual(level):
            logs = np.log(np.outer([1 - 1 / life, 1], damage)) + level
            start, end = special.ndtr(-logs / deviation).prod(axis=1)
            return 1 - end / start - target

        return optimize.brentq(annual, -5, 0)

    inputs = Inputs({"resistance": resistance})
    estimate = estimate_failure(lambda table: np.tile(nominal, (len(table), 1)), inputs, life)
    found = allowance(estimate.weighted, nominal, 3.3)
    assert found.limits == pytest.approx(allowed([1.0]), abs=3e-3)
    assert found.excess == pytest.approx(-allowed(nominal), abs=3e-3)
    assert np.log(3) / found.exponent == pytest.approx(
        allowed([1.0]) - allowed([1.0] * 3), abs=3e-3
    )
