"""A study file as people type and save it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studies import InputError, load_example, load_study
from studies.problem.examples import example_path

TEXT = example_path("bolado").read_text("utf-8")


def load(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(folder / "study.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_windows_file_is_the_same_study_and_a_guessed_code_page_is_said(tmp_path, encoding):
    study = load(tmp_path, TEXT.replace("\n", "\r\n"), encoding)
    assert (study.title, study.structure.density) == (
        "The monopile of Bolado Fernández (2018)",
        7951.07,
    )
    assert ["not UTF-8" in text for text in study.warnings] == [True] * (encoding == "cp1252")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("```toml", "Markdown"),
        ("life =\u00a025", "no-break space"),
        ("title = \u201cA\u201d", "curly quotes"),
        ("z = \u221215.0", "minus sign"),
        ('file = "C:\\Users\\site.csv"', "backslash"),
        ('file = "data\\north.csv"', "backslash"),
        ("life = 25,5", "decimal point"),
        ("damping = .01", "both sides"),
        ("depth = 20 m", "unit"),
        ("gravity = True", "small letters"),
        ("file = ...", "in place of the dots"),
        ("model = clamped", "quotes"),
        ("format = 1", "already given"),
    ],
)
def test_a_slip_is_named_with_its_line(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        load(tmp_path, f"format = 1\n{line}\n{TEXT}")


def test_an_empty_file_says_so(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        load(tmp_path, "\n")


@given(st.integers(0, len(TEXT)), st.integers(0, 40), st.text('=[]{}",.-1e \\\n\xa0', max_size=4))
def test_a_damaged_study_loads_or_is_refused_by_name(tmp_path_factory, start, cut, typed):
    try:
        study = load(tmp_path_factory.getbasetemp(), TEXT[:start] + typed + TEXT[start + cut :])
    except InputError as error:
        assert "study.toml" in str(error)
    else:
        assert study.site.depth > 0


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("structure.density", 7.85, "kg/m3, as 7850"),
        ("site.water_density", 1.025, "kg/m3, as 1025"),
        ("random.damping", {"dist": "lognormal", "mean": 0.01, "cov": 20}, "write 0.2"),
        ("structure.stations.9.thickness", 0.05, "no such entry"),
        ("structure.stations.top.thickness", 0.05, "no such entry"),
        ("life.years", 20, "no such entry"),
    ],
)
def test_a_wrong_unit_or_entry_is_named(key, value, cause):
    with pytest.raises(InputError, match=f"bolado.toml, {key}: .*{cause}"):
        load_example("bolado").with_values({key: value})


def test_a_name_that_starts_with_a_tilde_is_a_file_beside_the_study(tmp_path):
    study = load(tmp_path, f'{TEXT}\n[time_domain]\nwave_components = "~waves.csv"\n')
    assert study.time_domain.wave_components == tmp_path / "~waves.csv"


def test_a_name_without_its_ending_is_completed(tmp_path):
    load(tmp_path, TEXT)
    with pytest.raises(InputError, match=r"Did you mean study\.toml"):
        load_study(tmp_path / "study")


def test_a_turbine_file_in_place_of_a_study_points_to_new(tmp_path):
    (tmp_path / "turbine.yaml").write_text("name: IEA 15 MW\n")
    with pytest.raises(InputError, match="new NAME --from"):
        load_study(tmp_path / "turbine.yaml")
