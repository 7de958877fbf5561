import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.readers.tables import grid as table_grid
from studies.readers.tables import workbook as table_workbook
from studies.readers.tables.dates import read_times
from studies.readers.tables.table import read_grids, read_table, to_table
from studies.readers.text import read_text

PLAIN = "Wind (m/s),Thrust (kN)\n4,225.5\n8.5,1250.25\n12,-90\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_in_every_encoding(saved, encoding, end):
    assert read_text(saved(f"Süd 12°{end}a,b{end}".encode(encoding))) == "Süd 12°\na,b\n"


def test_files_that_are_not_text_are_refused(saved, tmp_path):
    for path, limit, cause in [
        (tmp_path / "absent.csv", 100, "no such file"),
        (tmp_path, 100, "is a folder"),
        (saved("1,2\n" * 30, "long.csv"), 100, "the limit"),
        (saved(b"a,b\n1,\x002\n", "binary.csv"), 100, "line 2: this is binary"),
        (saved("a,b".encode("utf-16")[:-1], "cut.csv"), 100, "UTF-16 text but is damaged"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path, limit)


DIALECTS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", " "),
    "aligned": PLAIN.replace(",", "    "),
    "bars": PLAIN.replace(",", " | "),
    "semicolons": PLAIN.replace(",", "; "),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "decimal comma and spaces": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal comma": 'Wind (m/s),Thrust (kN)\n4,"225,5"\n"8,5","1.250,25"\n12,-90\n',
    "thousands": PLAIN.replace("1250.25", '"1,250.25"'),
    "thin spaces": PLAIN.replace("1250.25", "1\u202f250.25").replace("-", "\u2212"),
    "fortran": PLAIN.replace("225.5", "2.255D+02"),
    "declared": "sep=;\n" + PLAIN.replace(",", ";"),
    "title": "Turbine 7, revision 2\n\nExported,2024-01-31\n" + PLAIN,
    "comments": "# a remark\n# " + PLAIN.replace("\n8.5", "\n# 6,500\n\n8.5"),
    "unit row": "Wind,Thrust\nm/s,kN\n4,225.5\n8.5,1250.25\n12,-90",
    "groups": "Weather,Rotor\n" + PLAIN,
    "units in cells": "Wind,Thrust\n4 m/s,225.5 kN\n8.5 m/s,1250.25 kN\n12 m/s,-90 kN\n",
    "trailing": PLAIN.replace("\n", ",\n") + ",,\n,,\n",
    "trailing in rows only": "Wind (m/s),Thrust (kN)\n4,225.5,\n8.5,1250.25,\n12,-90,\n",
    "total": PLAIN + "Total,1385.75\nSource: the maker\n",
    "joined": PLAIN.replace("\n12", "\nWind (m/s),Thrust (kN)\n12"),
    "remarks": 'Note,Wind (m/s),Thrust (kN)\n"a, b\nc",4,225.5\n,8.5,1250.25\nd,12,-90\n',
}


@pytest.mark.parametrize("text", DIALECTS.values(), ids=DIALECTS)
def test_every_dialect_gives_the_same_columns(saved, text):
    table = read_table(saved(text))
    wind, thrust = table.column("WIND"), table.find("force", "thrust")
    assert table.numbers(wind).tolist() == [4, 8.5, 12]
    assert table.numbers(thrust).tolist() == [225.5, 1250.25, -90]
    assert (table.units[wind], table.units[thrust]) == ("m/s", "kN")


@pytest.mark.parametrize(
    "text", ["1.02\n0.98\n1\n", "ratio\n1,02\n0,98\n1\n", "Measured ratio\n1.02\n0.98\n1\n"]
)
def test_one_column_stays_one_column(saved, text):
    table = read_table(saved(text))
    assert len(table.names) == 1
    assert table.numbers(0).tolist() == [1.02, 0.98, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of numbers"),
        ("a,b\n1,2\n\n3,about 4\n5,6\n", 'line 4: "about 4" under "b" is not a number'),
        ("a,b\n1,2\n3,inf\n5,6\n", 'line 3: "inf" under "b" is not a finite'),
        ("a,b\n1,2\n3,\n5,6\n", 'line 3: "b" is empty'),
        ("a,b\n1,2\n3,4,5\n5,6\n", "line 3: the row has 3 cells where the table has 2"),
        ("a,b\n1,2,5\n3,4,5\n", "line 2: the row has 3 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "line 3: the row has 2 cells"),
        ('a,b\n1,"2\n3,4\n5,6"\n7,8\n', "line 2: a quotation mark"),
        ("a;b\n1;1,234\n2;5,678\n", '"1,234" under "b" could have a decimal mark'),
        ("a;b\n1;1.234\n2;567\n", '"1.234" under "b" could have a decimal mark'),
        ("a,b (m)\n1,2\n3,4 ft\n5,6\n", "is not a number in m"),
        ("b,b\n1,2\n", "columns 1 and 2 are each called"),
        ("a,bb\n1,2\n", 'no column "b". Did you mean "bb"'),
    ],
)
def test_refusals_name_the_line_and_the_value(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        table = read_table(saved(text))
        table.numbers(table.column("b"))


def test_the_decimal_mark_settles_a_doubtful_number(saved):
    path = saved("a;b\n1;1.234\n2;567\n")
    assert to_table(*read_grids(path, decimal=",")).numbers(1).tolist() == [1234, 567]
    assert to_table(*read_grids(path, decimal=".")).numbers(1).tolist() == [1.234, 567]


def test_gaps_are_nan_on_request(saved):
    table = read_table(saved("a,b\n1,MM\n2,\n3,#DIV/0!\n4,n/a\n5,2.5\n6,1\n7,1\n8,1\n9,1\n"))
    np.testing.assert_array_equal(table.numbers(1, gaps=True)[:5], [*[np.nan] * 4, 2.5])


def test_workbook_is_read_from_its_one_sheet_of_numbers(tmp_path):
    noon = datetime.datetime(2014, 1, 31, 12)
    rows = [[], [None, "time", "count"], [None, noon, 1.234], [None, noon, 567]]
    table = read_table(workbook(tmp_path / "a.xlsx", Notes=[["About this file"]], Data=rows))
    assert table.numbers(table.column("count")).tolist() == [1.234, 567]
    assert read_times(table, table.column("time"))[0] == np.datetime64(noon)
    assert table.where(1).endswith('sheet "Data", row 4')


def test_workbook_faults_are_named(tmp_path, saved, monkeypatch):
    rows = [["a", "b"], [1, 2], [3, "=A3*2"], [5, 6]]
    path = workbook(tmp_path / "a.xlsx", One=rows, Two=rows)
    with pytest.raises(InputError, match="several sheets"):
        read_table(path)
    with pytest.raises(InputError, match='Its sheets are "One", "Two"'):
        read_grids(path, sheet="Three")
    with pytest.raises(InputError, match=r"row 3: .* formula with no saved result"):
        to_table(*read_grids(path, sheet="two")).numbers(1, gaps=True)
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        read_table(saved(path.read_bytes()[:900], "cut.xlsx"))
    monkeypatch.setattr(table_workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(path)


def test_tables_past_the_limits_are_refused(saved, monkeypatch):
    with pytest.raises(InputError, match="5,000 columns"):
        read_table(saved(("1.5," * 6000 + "1\n") * 2))
    monkeypatch.setattr(table_grid, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="more than 3 lines"):
        read_table(saved(PLAIN))


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%MZ",
        "%Y-%m-%d-%H",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M:%S.000",
        "%m/%d/%Y %I:%M %p",
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        "%B %d, %Y %H:%M",
    ],
)
def test_dates_are_the_same_in_every_spelling(saved, layout):
    times = [datetime.datetime(2014, 1, 2, 0), datetime.datetime(2014, 1, 31, 15)]
    text = "time;x\n" + "".join(f"{time.strftime(layout)};1\n" for time in times)
    assert read_times(read_table(saved(text)), 0).tolist() == times


def test_serial_days_and_time_zones(saved):
    serial = read_table(saved("time,x\n41670.625,1\n"))
    zoned = read_table(saved("time,x\n2014-01-31T17:00:00+02:00,1\n"))
    for table in (serial, zoned):
        assert read_times(table, 0)[0] == np.datetime64("2014-01-31T15:00")


def test_dates_that_read_two_ways_or_none_are_refused(saved):
    table = read_table(saved("time,x\n01/02/2024,1\n02/02/2024,1\n"))
    with pytest.raises(InputError, match=r'line 2: "01/02/2024" .* site\.date_order'):
        read_times(table, 0)
    assert read_times(table, 0, "month-first")[0] == np.datetime64("2024-01-02")
    with pytest.raises(InputError, match=r'line 3: "2023-02-29" .* is not a date'):
        read_times(read_table(saved("time,x\n2023-02-28,1\n2023-02-29,1\n")), 0)


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")]),
)
def test_numbers_survive_any_separator_and_decimal_mark(tmp_path_factory, rows, dialect):
    separator, mark = dialect
    lines = [separator.join(f"{value:.12e}".replace(".", mark) for value in row) for row in rows]
    path = tmp_path_factory.getbasetemp() / "numbers.txt"
    path.write_text("\n".join([f"a{separator}b", *lines]))
    table = read_table(path)
    np.testing.assert_allclose(np.c_[table.numbers(0), table.numbers(1)], rows, 1e-11, 1e-300)
