"""Reduction bases against de Valk (2013), SubDyn, and the identities that hold for any model."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

from distributions.errors import InputError
from studies.problem.frame import build_frame
from studies.readers.turbine import read_turbine
from studies.schema.structure import StructureTable
from tests.jackets import chain, frame_of, small
from uq.structure.assembly import assemble
from uq.structure.frame import Member
from uq.structure.modes import lowest_modes
from uq.structure.substructuring.reduction import (
    held_modes,
    load_shapes,
    substructure_basis,
    with_tower,
)
from uq.structure.substructuring.substructure import split, without_tower


@pytest.fixture(scope="module")
def pile():
    return assemble(chain([(0, 0, 0), (0, 0, 30)], 6.0, 0.08, divisions=10))


@pytest.fixture(scope="module")
def whole():
    return assemble(frame_of(small()))


@pytest.fixture(scope="module")
def jacket(whole):
    return assemble(without_tower(whole.mesh.frame))


@pytest.fixture(scope="module")
def loads(jacket):
    shapes = np.random.default_rng(0).standard_normal((len(jacket.free), 3))
    shapes[split(jacket).interface] = 0.0
    return shapes


def projected(assembly, basis):
    return basis.T @ (assembly.stiffness @ basis), basis.T @ (assembly.mass @ basis)


def frequencies(assembly, basis):
    return np.sqrt(linalg.eigvalsh(*projected(assembly, basis))) / (2 * np.pi)


def static(assembly, basis, load):
    return basis @ np.linalg.solve(projected(assembly, basis)[0], basis.T @ load)


def test_bare_monopile_frequencies_of_de_valk(pile):
    free = [6.7316, 6.7316, 26.758, 42.188, 42.188, 43.146, 80.935, 118.15, 118.15, 130.50]
    clamped = [42.84, 42.84, 53.68, 86.56, 108.69, 118.11, 118.11, 166.36, 175.25, 228.03]
    assert lowest_modes(pile.stiffness, pile.mass, 10).frequencies == pytest.approx(free, rel=5e-5)
    held = held_modes(pile, split(pile).below, 0.0, 10).frequencies
    assert held[:10] == pytest.approx(clamped, abs=0.005)


@pytest.mark.parametrize(("modes", "first"), [(0, 6.7636), (10, 6.7320)])
def test_first_frequency_of_the_reduced_monopile(pile, modes, first):
    assert frequencies(pile, substructure_basis(pile, modes))[0] == pytest.approx(first, abs=5e-5)


def test_de_valks_monopile_under_a_plain_top_mass():
    tables = {"beam": "bernoulli", "gravity": False, "top_mass": 350e3, "tower_base": 30.0}
    tubes = [(0.0, 6.0, 0.08), (30.0, 6.0, 0.08), (30.0, 6.0, 0.05), (117.6, 3.87, 0.05)]
    stations = [dict(zip(("z", "diameter", "thickness"), each, strict=True)) for each in tubes]
    assembly = assemble(build_frame(StructureTable(stations=stations, **tables), None))
    full = lowest_modes(assembly.stiffness, assembly.mass, 4).frequencies
    assert full[[0, 2]] == pytest.approx([0.300, 2.02], rel=5e-3)
    for modes in (0, 10):
        reduced = frequencies(assembly, with_tower(assembly, substructure_basis(assembly, modes)))
        assert reduced[:4] == pytest.approx(full, rel=7e-4)


def test_craig_bampton_frequencies_match_subdyns_summary(data):
    folder = data / "structures" / "subdyn_certtest"
    summary = (folder / "Test01.SD.sum").read_text()
    listed = [
        [float(value) for value in re.findall(r"0\.\d{6}E\+\d\d", summary.split(title)[1])[:count]]
        for title, count in (("FEM Eigenvalues", 24), ("CB Reduced Eigenvalues", 18))
    ]
    tables = read_turbine(folder / "Test01.txt", {}).tables["structure"] | {"gravity": False}
    frame = build_frame(StructureTable.model_validate(tables), None)
    assembly = assemble(replace(frame, element_length=30.0001 / 4))
    fixed = held_modes(assembly, split(assembly).below, 0.0, 18).frequencies
    assert fixed == pytest.approx(listed[1], rel=5e-3)
    assert frequencies(assembly, substructure_basis(assembly, 18)) == pytest.approx(
        listed[0], rel=5e-3
    )


def test_guyan_is_statically_exact_for_interface_loads(jacket):
    load = jacket.motion(jacket.mesh.frame.top).T
    exact = jacket.solve(load)
    assert static(jacket, substructure_basis(jacket, 0), load) == pytest.approx(
        exact, abs=1e-9 * np.abs(exact).max()
    )


def test_craig_bampton_with_all_modes_is_the_full_model(pile):
    full = frequencies(pile, np.eye(60))
    assert frequencies(pile, substructure_basis(pile, 54)) == pytest.approx(full, rel=1e-8)


def test_reduced_frequencies_fall_towards_the_full_ones(whole):
    full = lowest_modes(whole.stiffness, whole.mass, 12).frequencies
    steps = [
        frequencies(whole, with_tower(whole, substructure_basis(whole, modes)))[:12]
        for modes in (0, 4, 10, 30)
    ]
    assert (np.diff([*steps, full], axis=0) < 1e-9).all()
    assert steps[0][-1] > 1.1 * full[-1]
    assert steps[-1] == pytest.approx(full, rel=2e-3)


def test_reduced_matrices_have_their_blocks(jacket, loads):
    basis, sides = substructure_basis(jacket, 8, loads), split(jacket)
    stiffness, mass = projected(jacket, basis)
    scale = np.sqrt(np.diag(stiffness))
    whole = jacket.stiffness.toarray()
    schur = np.linalg.inv(np.linalg.inv(whole)[np.ix_(sides.interface, sides.interface)])
    expected = linalg.block_diag(schur, np.diag(scale[6:] ** 2))
    assert (stiffness - expected) / np.outer(scale, scale) == pytest.approx(0, abs=1e-8)
    assert mass[6:, 6:] == pytest.approx(np.eye(basis.shape[1] - 6), abs=1e-8)
    kept = held_modes(jacket, sides.below, 0.0, 8).angular
    assert scale[6:-3] == pytest.approx(kept) and scale[-3:].min() > kept.max()


def test_the_augmented_basis_is_statically_exact_for_its_loads(jacket, loads):
    load = loads @ [1.0, -2.0, 0.5]
    exact = jacket.solve(load)
    plain, augmented = (
        np.linalg.norm(static(jacket, substructure_basis(jacket, 8, each), load) - exact)
        for each in (None, loads)
    )
    assert augmented < 1e-8 * np.linalg.norm(exact) < 1e-6 * plain


def test_dependent_load_shapes_add_nothing(jacket, loads):
    twice = substructure_basis(jacket, 8, np.hstack([loads, 3 * loads]))
    assert twice.shape == substructure_basis(jacket, 8, loads).shape


def test_the_residual_is_orthogonal_to_the_basis_and_its_correction_spares_the_interface(
    jacket, loads
):
    basis, load = substructure_basis(jacket, 4), loads[:, 0]
    dynamic = jacket.stiffness - (2 * np.pi * 0.8) ** 2 * jacket.mass
    motion = basis @ np.linalg.solve(basis.T @ (dynamic @ basis), basis.T @ load)
    residual = dynamic @ motion - load
    assert np.abs(basis.T @ residual).max() < 1e-7 * np.abs(basis.T @ load).max()
    correction = jacket.solve(residual)
    assert np.abs(correction[split(jacket).interface]).max() < 1e-7 * np.abs(correction).max()
    at_rest = static(jacket, basis, load)
    corrected = at_rest - jacket.solve(jacket.stiffness @ at_rest - load)
    assert corrected == pytest.approx(jacket.solve(load), abs=1e-9 * np.abs(at_rest).max())


def test_load_shapes_are_the_eigenvectors_of_the_covariance():
    time = np.arange(64) / 64
    first, second = np.array([0.6, 0.8, 0.0]), np.array([0.0, 0.0, 1.0])
    snapshots = 7 + np.outer(first, 4 * np.sin(2 * np.pi * time))
    shapes, variances = load_shapes(snapshots + np.outer(second, np.cos(6 * np.pi * time)), 3)
    assert np.abs(shapes.T) == pytest.approx(np.array([first, second]), abs=1e-12)
    assert variances == pytest.approx([8.0, 0.5])


def test_a_tower_with_a_second_hold_cannot_be_split(whole):
    frame = whole.mesh.frame
    stay = Member(frame.top, frame.supports[0].joint, (0.3, 0.3), (0.02, 0.02))
    with pytest.raises(InputError, match="held by more than its base"):
        without_tower(replace(frame, members=(*frame.members, stay)))
