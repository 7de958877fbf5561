import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from studies.problem.rotor.curve import with_curve
from studies.readers.thrust import read_thrust_table
from studies.schema.rotor import RotorTable


@pytest.mark.parametrize(
    ("name", "diameter", "wind", "thrust", "rpm"),
    [
        ("DTU_Reference_v1_10MW_178.csv", 178.3, 4.0, 225.9e3, None),
        ("IEA_10MW_performance_ccblade.dat", 198.0, 4.0, 229.483e3, 6.0),
        ("IEA_15MW_rotor_performance.csv", 242.0, 3.0, 202.909e3, 5.0),
        ("IEA_Reference_10MW_198.csv", 198.0, 3.0, 155.126e3, None),
        ("NREL5MW_Oper_Onshore_Flexible_Discon.csv", 126.0, 2.0, 34.0562e3, 5.1983),
        ("NREL_Reference_5MW_126.csv", 126.0, 3.0, 77.66e3, None),
    ],
)
def test_published_tables_are_read_in_their_own_units(data, name, diameter, wind, thrust, rpm):
    table = read_thrust_table(data / "structures/rotor_curves" / name, diameter)
    assert (table.wind[0], table.wind[-1], table.thrust[0]) == pytest.approx(
        (wind, 25, thrust), 1e-5
    )
    speed = None if table.rotor_speed is None else table.rotor_speed[0] * 30 / np.pi
    assert speed == pytest.approx(rpm)
    assert not table.warnings


def test_thrust_that_disagrees_with_its_coefficient_is_not_used(data):
    path = data / "structures/rotor_curves/IEA_Reference_15MW_240.csv"
    table = read_thrust_table(path, 240.0)
    assert table.thrust[0] == pytest.approx(202.9e3, rel=0.01)  # the design workbook's
    assert "594 against 204 kN" in table.warnings[0]
    with pytest.raises(InputError, match="disagree"):
        read_thrust_table(path)


def test_table_of_another_rotor_is_warned_of(data):
    table = read_thrust_table(data / "structures/rotor_curves/NREL_Reference_5MW_126.csv", 178.0)
    assert "a rotor of 12" in table.warnings[0]


def read(tmp_path, text, diameter=126.0):
    (tmp_path / "thrust.csv").write_text(text)
    return read_thrust_table(tmp_path / "thrust.csv", diameter)


def test_coefficient_alone_in_falling_order_is_enough(tmp_path):
    table = read(tmp_path, "Wind (m/s);Ct;RPM\n20;0,1;12\n10;0,8;6\n", diameter=100.0)
    assert table.thrust == pytest.approx([384_845, 192_423], rel=1e-5)
    assert table.rotor_speed == pytest.approx([0.2 * np.pi, 0.4 * np.pi])


def test_shaft_thrust_is_warned_of(tmp_path):
    table = read(tmp_path, "WS_[m/s],RotThrust_[kN]\n5,260\n11,790\n")
    assert "rotor's weight" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wind,thrust\n5,160\n11,700\n", "no unit.*N, kN, MN"),
        ("wind,thrust [lbf]\n5,160\n11,700\n", "lbf.*not a known unit of force"),
        ("wind,thrust [N]\n5,160\n11,700\n", "Check the unit"),
        ("wind,thrust [kN]\n5,-160\n11,700\n", "line 2.*negative"),
        ("wind,thrust [kN]\n5,160\n5,700\n", "line 3.*twice"),
        ("wind,power [kW]\n5,160\n11,700\n", "no column of thrust"),
        ("pitch,thrust [kN]\n5,160\n11,700\n", "no column of wind speed"),
        ("wind,thrust [kN],rotor speed\n5,160,7\n11,700,12\n", "rotor speed has no unit"),
        ("wind,thrust [kN]\n5,160\n", "1 rows"),
    ],
)
def test_doubtful_table_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_workbooks_sheet_is_found_by_its_columns_or_by_its_name(tmp_path):
    def save(**sheets):
        with pd.ExcelWriter(path := tmp_path / "turbine.xlsx") as book:
            for name, columns in sheets.items():
                pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
        return {"file": path, "diameter": 120.0, "hub_height": 90.0}

    wind = {"Wind [m/s]": [4, 11, 24], "Rotor speed [rpm]": [7, 12, 12]}
    sheets = {"Tower": {"z": [10, 90], "D": [6, 4]}, "Full": wind | {"Thrust [kN]": [90, 700, 250]}}
    assert with_curve(RotorTable(**save(**sheets)))[0].curve[1].thrust == 700e3
    rotor = save(**sheets, Derated=wind | {"Thrust [kN]": [90, 550, 200]})
    with pytest.raises(InputError, match=r'"Full", "Derated".*rotor\.sheet'):
        with_curve(RotorTable(**rotor))
    table, messages = with_curve(RotorTable(**rotor, sheet="derated"))
    assert (table.curve[1].thrust, "Derated" in messages[-1]) == (550e3, True)
