from dataclasses import replace

import numpy as np
import pytest

from uq.design.sizing.gradients import Sensitivity, member_sizes
from uq.fatigue.curves import named_curve
from uq.structure.assembly import assemble
from uq.structure.frame import (
    Frame,
    Growth,
    Material,
    Member,
    PointMass,
    RigidLink,
    Support,
    Water,
)
from uq.structure.hotspots import girth_weld, stress_matrix
from uq.structure.modes import lowest_modes
from uq.structure.sections import Section, section_forces

CURVE = named_curve("DNV-D-air")


def one_rate_a_size(members):
    """Each member's diameter as a variable, then each one's wall."""
    return np.repeat(np.eye(2 * members).reshape(-1, 2, members, 1), 2, axis=3)


def resized(frame, sizes):
    members = [
        replace(member, diameter=tuple(diameter), thickness=tuple(wall))
        for member, diameter, wall in zip(frame.members, *sizes, strict=True)
    ]
    return replace(frame, members=tuple(members))


def portal(beam, gravity):
    """Redundant, tapered, flooded and overgrown, on springs, with a tower on a rigid link."""
    joints = [(-4, 0, -9), (4, 1, -9), (-2.5, 0, 3), (2.5, 0.5, 4), (0, 0, 7), (0, 0, 24.3)]
    members = (
        Member(0, 2, (0.9, 0.7), (0.03, 0.02), flooded=True),
        Member(1, 3, (0.8, 0.8), (0.025, 0.025), soil=((0.0, 2e5), (1.0, 0.0))),
        Member(0, 3, (0.4, 0.4), (0.012, 0.016), Material(190e9, 70e9, 8000.0)),
        Member(4, 5, (1.4, 0.9), (0.02, 0.012)),
    )
    return Frame(
        joints=np.array(joints, dtype=float),
        members=members,
        supports=(Support(0), Support(1, (False,) * 6, 4e8 * np.eye(6))),
        top=5,
        masses=(PointMass(5, 3e4, (0.3, 0.0, 1.0), (2e4, 3e4, 1e4)), PointMass(2, 5e3)),
        links=(RigidLink(4, (2, 3)),),
        water=Water(9.0, growth=(Growth(-7.0, -1.0, 0.08),)),
        beam=beam,
        gravity=gravity,
        element_length=2.7,
    )


def welds(frame):
    cuts = [Section(0, 0.0), Section(1, 0.43), Section(2, 1.0), Section(3, 0.3)]
    return [girth_weld(frame, cut, "weld", CURVE, 1.3).only([0, 11, 29]) for cut in cuts]


def responses(frame, loads):
    assembly = assemble(frame)
    sections, weights = stress_matrix(welds(frame))
    stress = weights @ section_forces(assembly, sections) @ assembly.solve(loads)
    return frame.steel_mass, lowest_modes(assembly.stiffness, assembly.mass, 3).angular, stress


@pytest.mark.parametrize(("beam", "gravity"), [("timoshenko", True), ("bernoulli", False)])
def test_gradients_match_central_differences(beam, gravity):
    frame = portal(beam, gravity)
    assembly = assemble(frame)
    assert np.abs(assembly.mesh.length - 1).min() > 1
    sizes, random = member_sizes(frame), np.random.default_rng(0)
    rates = one_rate_a_size(4) * sizes * random.uniform(0.5, 1.5, sizes.shape)
    loads = 1e3 * random.normal(size=(len(assembly.free), 2))
    step = 2e-4
    up, down = (
        zip(*[responses(resized(frame, sizes + h * rate), loads) for rate in rates], strict=True)
        for h in (step, -step)
    )
    expected = [np.subtract(a, b) / (2 * step) for a, b in zip(up, down, strict=True)]

    sensitivity = Sensitivity(assembly, rates)
    modes = lowest_modes(assembly.stiffness, assembly.mass, 3)
    angular = list(map(sensitivity.frequency, modes.angular, modes.shapes.T))
    stress, stress_rates = sensitivity.stress(welds(frame), loads)
    assert stress == pytest.approx(responses(frame, loads)[2], rel=1e-9)
    found = sensitivity.mass(), np.transpose(angular), stress_rates
    for name, ours, theirs in zip(("mass", "frequency", "stress"), found, expected, strict=True):
        ours, theirs = ours.reshape(len(rates), -1), theirs.reshape(len(rates), -1)
        error = (np.abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max()
        assert error < 1e-5, name


def test_gradients_of_laustsens_cantilever():
    """Laustsen (2014), chapter 7, whose stress is at the middle of the wall."""
    tube = {"diameter": (0.1, 0.1), "thickness": (0.005, 0.005)}
    steel = Material(density=7800.0)
    frame = Frame(
        joints=np.outer([0.0, 1.0, 2.0], [1.0, 0.0, 0.0]),
        members=(Member(0, 1, material=steel, **tube), Member(1, 2, material=steel, **tube)),
        supports=(Support(0),),
        top=2,
        beam="bernoulli",
        gravity=False,
    )
    assembly = assemble(frame)
    sensitivity = Sensitivity(assembly, one_rate_a_size(2))
    assert frame.steel_mass == pytest.approx(23.28, abs=0.005)
    assert sensitivity.mass() == pytest.approx([122.5, 122.5, 2205.4, 2205.4], abs=0.05)

    root = girth_weld(frame, Section(0, 0.0), "root", CURVE, angle=0.0)
    stress, rates = sensitivity.stress([root], 100.0 * assembly.motion(2)[[2]].T)
    outer, outer_rates = stress.item() / 1e6, rates.ravel() / 1e6
    inwards, inwards_rates = 1 - 0.005 / 0.1, np.array([0.005 / 0.1**2, 0, -1 / 0.1, 0])
    assert outer * inwards == pytest.approx(5.628, abs=5e-4)
    middle_rates = outer_rates * inwards + outer * inwards_rates
    assert middle_rates == pytest.approx([-118.15, 0, -1013.6, 0], rel=5e-5, abs=1e-8)
