"""A study changed in Python is the one that its file would give with the same change."""

import pytest

from studies import InputError, load_example, parse_study
from studies.problem.inputs import build_inputs
from studies.problem.nominal import settle

SITE = {"states": [{"hs": 1.5, "tp": 6.0, "wind": 9.0, "probability": 1.0}]}
PILE = "aeroelastic/nrel5mw/deck/subdyn.fst"
WINDIO = "structures/iea10mw/IEA-10-198-RWT.yaml"
TALL = "aeroelastic/iea15mw/deck/subdyn.fst"


def study(file, site=SITE, **structure):
    return parse_study({"life": 17, "structure": {"file": str(file), **structure}, "site": site})


def same(one, other):
    return (one.model_dump(), one.messages) == (other.model_dump(), other.messages)


@pytest.mark.parametrize("other", [WINDIO, TALL])
def test_another_file_gives_its_own_structure_depth_damping_and_messages(data, other):
    changed = study(data / PILE).with_values({"structure.top_mass": 1e6})
    changed = changed.with_values({"structure.file": data / other})
    assert same(changed, study(data / other, top_mass=1e6))


def test_a_decks_damping_follows_the_top_mass_unless_it_was_given(data):
    first = study(data / PILE)
    heavy = first.with_values({"structure.top_mass": 7e5})
    assert same(heavy, study(data / PILE, top_mass=7e5))
    assert heavy.structure.damping < 0.8 * first.structure.damping
    typed = first.with_values({"structure.damping": 0.007})
    assert typed.with_values({"structure.top_mass": 7e5}).structure.damping == 0.007


def test_a_station_of_the_new_file_can_be_changed_in_the_same_call(data):
    wall = {"structure.stations.0.thickness": 0.09}
    both = study(data / PILE).with_values(wall | {"structure.file": data / TALL})
    stations = study(data / TALL).structure.stations
    assert both.structure.stations[0].thickness == 0.09
    assert both.structure.stations[1:] == stations[1:]


def test_a_file_that_the_studys_own_stations_would_hide_is_refused(data):
    edited = study(data / PILE).with_values({"structure.stations.0.thickness": 0.09})
    for own in (edited, load_example()):
        with pytest.raises(InputError, match=r"own structure\.stations"):
            own.with_values({"structure.file": data / TALL})
    whole = edited.with_values({"structure": {"file": data / TALL}})
    assert same(whole, study(data / TALL))


def test_a_damper_is_tuned_again_for_another_structure(data):
    first = study(data / PILE, dampers=[{"mass": 1e4}])
    tuned = settle(first, build_inputs(first)).study
    assert tuned.structure.dampers[0].frequency is not None
    changed = tuned.with_values({"structure.file": data / TALL})
    assert same(changed, study(data / TALL, dampers=[{"mass": 1e4}]))


def test_deeper_water_that_shortens_a_files_embedded_pile_is_warned_of(data):
    first = study(data / "structures/iea15mw/IEA-15-240-RWT.yaml", top_mass=943652.0)
    assert not any("embedded" in each for each in first.warnings)
    deeper = first.with_values({"site.depth": 42.0})
    assert any("length is 33 m, and not the file's 45 m" in each for each in deeper.warnings)
