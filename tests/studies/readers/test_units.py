import math

import pytest

from studies.readers.site.headings import unit_factor
from studies.readers.tables.table import read_table
from studies.readers.units import UNITS, si_factor

KNOT = 0.514444  # m/s


@pytest.mark.parametrize(
    ("unit", "quantity", "factor"),
    [
        ("kN*m", "moment", 1e3),
        ("N.mm", "moment", 1e-3),
        ("m/sec^2", "acceleration", 1),
        ("mm/s²", "acceleration", 1e-3),
        ("m s-2", "acceleration", 1),
        ("milli-g", "acceleration", 9.80665e-3),
        ("µε", "strain", 1e-6),
        ("Microstrain", "strain", 1e-6),
        ("degrees", "angle", math.pi / 180),
        ("Metres", "wave height", 1),
        ("m s-1", "wind speed", 1),
        ("km / hr", "wind speed", 1 / 3.6),
        ("°N", "bearing", math.pi / 180),
        ("1 / min", "rotor speed", math.tau / 60),
    ],
)
def test_units_are_known_in_their_usual_spellings(unit, quantity, factor):
    assert si_factor(unit, quantity) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("unit", "meanings"),
    [
        ("kn", {"force": 1e3, "wind speed": KNOT}),
        ("knots", {"wind speed": KNOT}),
        ("mN", {"force": 1e6}),
        ("kN/m", {}),
        ("Nm", {"moment": 1}),
        ("mm", {"length": 1e-3, "wave height": 1e-3}),
        ("mm/m", {"strain": 1e-3}),
        ("min", {"time": 60}),
        ("ms", {"time": 1e-3}),
        ("ms-1", {"wind speed": 1}),
        ("Hz", {"frequency": 1, "rotor speed": math.tau}),
        ("rad/s", {"frequency": 1 / math.tau, "rotor speed": 1}),
        ("", {}),
    ],
)
def test_a_spelling_means_only_what_fits_the_quantity(unit, meanings):
    known = {quantity: factor for quantity in UNITS if (factor := si_factor(unit, quantity))}
    assert known == pytest.approx(meanings, rel=1e-6)


def test_a_sites_heading_may_hold_its_unit_as_a_word():
    assert unit_factor("wind", "wind 10 m kts", "") == pytest.approx(KNOT, rel=1e-6)
    assert unit_factor("direction", "dir_rad", "") == 180 / math.pi
    assert unit_factor("direction", "dir", "degT") == unit_factor("tp", "Tp min", "") == 1
    assert unit_factor("tp", "Tp", "min") is None


def test_names_that_spell_units_are_not_taken_for_a_row_of_units(tmp_path):
    (tmp_path / "a.csv").write_text("Logger,A,B\nday,g,strain\n1,2,3\n4,5,6\n")
    assert read_table(tmp_path / "a.csv").names == ("day", "g", "strain")
