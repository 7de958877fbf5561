import pytest
from pydantic import TypeAdapter, ValidationError

from distributions.errors import InputError
from studies.schema.curve import CurveSpec, build_curve
from uq.fatigue.curves import named_curve

# DNV-RP-C203 (April 2016): the range at 1e7 cycles, MPa.
LIMITS = {
    "B1": 106.97, "B2": 93.59, "C": 73.10, "C1": 65.50, "C2": 58.48, "D": 52.63, "E": 46.78,
    "F": 41.52, "F1": 36.84, "F3": 32.75, "G": 29.24, "W1": 26.32, "W2": 23.39, "W3": 21.05,
}  # fmt: skip


def parse(spec):
    return build_curve(TypeAdapter(CurveSpec).validate_python(spec))


@pytest.mark.parametrize("detail", LIMITS)
def test_named_curves_pass_through_the_published_points(detail):
    air, protected = named_curve(f"DNV-{detail}-air"), named_curve(f"dnv-{detail}-CP")
    assert air.knee_range == pytest.approx(LIMITS[detail], 2e-3)
    assert air.endurance(LIMITS[detail]) == pytest.approx(1e7, 5e-3)
    assert protected.endurance(LIMITS[detail]) == pytest.approx(1e7, 5e-3)
    assert protected.endurance(protected.knee_range) == pytest.approx(1e6, 1e-2)


def test_each_branch_follows_its_own_line():
    expected = [10**11.764 / 200**3, 10**15.606 / 10**5, float("inf")]
    assert named_curve("DNV-D-cp").endurance([200, 10, 0]) == pytest.approx(expected)
    assert named_curve("DNV-D-free").endurance(10) == pytest.approx(10**8.687)


def test_only_thick_walls_are_penalised():
    assert named_curve("DNV-D-air").thickness_factor(0.010) == 1
    assert named_curve("DNV-D-air").thickness_factor(0.060) == pytest.approx(2.4**0.2)
    assert named_curve("DNV-T-cp").thickness_factor(0.064) == pytest.approx(4**0.25)
    assert parse({"m": 4, "log_a": 12.18}).thickness_factor(0.1) == 1


@pytest.mark.parametrize(
    ("details", "exponent", "corroding"),
    [
        ("B1 B2", 0, 0),
        ("C", 0.05, 0.15),
        ("C1", 0.10, 0.15),
        ("C2", 0.15, 0.15),
        ("D E", 0.20, 0.20),
        ("F F1 F3 G W1 W2 W3", 0.25, 0.25),
    ],
)
def test_thickness_exponents_are_those_of_2016(details, exponent, corroding):
    for detail in details.split():
        for place, expected in {"air": exponent, "cp": exponent, "free": corroding}.items():
            factor = named_curve(f"DNV-{detail}-{place}").thickness_factor(0.075)
            assert factor == pytest.approx(3**expected)


@pytest.mark.parametrize("detail", list(LIMITS)[2:])
def test_free_corrosion_leaves_a_third_of_the_life_in_air(detail):
    air, free = named_curve(f"DNV-{detail}-air"), named_curve(f"DNV-{detail}-free")
    assert free.endurance(200) == pytest.approx(air.endurance(200) / 3, 3e-3)


def test_the_t_curve_is_that_of_iso_19902():
    air, protected = named_curve("DNV-T-air"), named_curve("DNV-T-cp")
    assert air.endurance([100, 10]) == pytest.approx([10**6.48, 10**11.13])
    assert protected.endurance([100, 10]) == pytest.approx([10**6.18, 10**11.13])
    assert protected.endurance(protected.knee_range) == pytest.approx(1.8e6, 1e-2)
    assert named_curve("DNV-T-free").endurance(10) == pytest.approx(10**9.03)


@pytest.mark.parametrize("place", ["air", "cp", "free"])
def test_the_older_t_curve_has_the_lines_of_class_d(place):
    older, plate = named_curve(f"DNV-T-{place}-2014"), named_curve(f"DNV-D-{place}")
    assert older.endurance([200, 10]) == pytest.approx(plate.endurance([200, 10]))
    assert older.thickness_factor(0.064) == pytest.approx(2**0.25)


@pytest.mark.parametrize(
    ("detail", "slopes", "log_a", "knees"),
    [
        ("B1", (4, 5), 15.117, (5e6, 1e6)),
        ("B2", (4, 5), 14.885, (5e6, 1e6)),
        ("C", (3.5, 5), 13.640, (5e6, 1e6)),
        ("C1", (3.5, 5), 13.473, (5e6, 1e6)),
        ("C2", (3.5, 5), 13.301, (5e6, 1e6)),
        ("D", (3, 5), 12.164, (1e7, 1e6)),
        ("girth", (3.45, 5.7), 13.043, (3e6, 3e5)),
    ],
)
def test_the_branches_of_2024_meet_at_the_published_knees(detail, slopes, log_a, knees):
    curves = [named_curve(f"DNV-{detail}-{place}-2024") for place in ("air", "cp")]
    assert (curves[0].slope, curves[0].second_slope, curves[0].log_a) == (*slopes, log_a)
    assert [curve.endurance(curve.knee_range) for curve in curves] == pytest.approx(knees, 2e-2)


def test_every_named_curve_states_its_edition():
    names = [f"DNV-{kind}-{place}" for kind in [*LIMITS, "T"] for place in ("air", "cp", "free")]
    assert all("April 2016" in named_curve(name).source for name in names)
    assert parse("dnv-t-cp-2016") == parse("DNV-T-cp")
    assert "before 2016" in parse("dnv-t-cp-2014").source
    assert "2024" in parse("DNV-C-cp-2024").source


@pytest.mark.parametrize(
    ("typed", "meant"), [("D", "DNV-D-air"), ("DNV-F3-cpp", "DNV-F3-cp"), ("E air", "DNV-E-air")]
)
def test_an_unknown_name_gets_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"nearest is '{meant}'"):
        named_curve(typed)


def test_a_knee_in_cycles_gives_the_published_second_intercept():
    curve = parse({"m": 3, "log_a": 12.164, "m2": 5, "knee_cycles": 1e7})
    assert curve.second_log_a == pytest.approx(15.606, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"m": -3}, "slope is -3"),
        ({"log_a": 1.46e12}, "log10"),
        ({"log_a": 30.164}, "MPa"),
        ({"m2": 5}, "either knee_cycles or log_a2"),
        ({"knee_cycles": 1e7}, "needs m2"),
        ({"m2": 2, "knee_cycles": 1e7}, "greater than the first"),
        ({"m2": 5, "log_a2": 12}, "cross at"),
        ({"m2": 5, "log_a2": 15.606, "knee_cycles": 1e6}, "puts the knee"),
        ({"reference_thickness": 25}, "in metres"),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        parse({"m": 3, "log_a": 12.164} | keys)
