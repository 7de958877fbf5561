import json

import pytest
from typer.testing import CliRunner

from studies import describe_site
from studies.cli.main import app


def run(*arguments):
    return CliRunner().invoke(app, ["site", *map(str, arguments)])


def test_json_gives_the_published_statistics(data):
    result = run(data / "metocean" / "coastDat2_oneyear.csv", "--hub-height", 90, "--json")
    found = json.loads(result.stdout)
    assert (found["records"], found["dropped"], found["period"]) == (8760, 0, "tz")
    assert (found["mean_hs"], found["mean_wind"]) == pytest.approx((1.532, 10.741), abs=5e-4)
    assert 10 < found["states"] < 300


def test_options_settle_what_the_file_leaves_open(tmp_path):
    path = tmp_path / "site.csv"
    path.write_text("when,a,b,wind\n01/02/2024,1,5,8\n01/03/2024,-1,6,9\n01/04/2024,3,7,10\n")
    refused = run(path)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "site.columns.hs" in refused.stderr
    options = "--column hs=a --column tz=3 --missing -1 --date-order month-first --gamma 1"
    result = run(path, *options.split(), "--hub-height", 90, "--wind-height", "hub", "--json")
    found = json.loads(result.stdout)
    assert [found[key] for key in ("records", "dropped", "mean_hs", "mean_wind")] == [2, 1, 2, 9]
    assert found["mean_tp"] == pytest.approx(6 * 1.4077, rel=1e-3)


def test_report_shows_dropped_rows_and_its_tables_read_back(data, tmp_path):
    path = data / "metocean" / "ndbc_46097h201908qc.txt"
    result = run(path, "--hub-height", 90, "--wind-height", 4, "--out", tmp_path)
    assert "3,720 of 4,464 rows were dropped" in result.stdout
    assert "no wave height" in (tmp_path / "report.html").read_text(encoding="utf-8")
    mean_hs = describe_site(path).mean_hs
    for name in ("states.csv", "scatter.csv"):
        assert describe_site(tmp_path / name).mean_hs == pytest.approx(mean_hs, rel=0.02)


def test_a_location_chooses_the_point_of_several_grids(data):
    path = data / "metocean" / "ERA5_DutchCoast.nc"
    assert "site.location" in run(path).stderr
    found = json.loads(run(path, path, "--location", 54, -0.1, "--json").stdout)
    assert found["records"] == 67
    assert found["mean_hs"] == describe_site(path, location=(54, 0)).mean_hs
