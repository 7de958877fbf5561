"""What a reviewer needs beside the verdict: the welds, the weather, the inputs and the files."""

import hashlib
import math
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from distributions.errors import InputError
from studies import calibrate, check, equivalent_load, load_results, load_study, parse_study, rank
from studies.analyses.check.drawing import COLOURS, structure_drawing
from studies.analyses.check.one_weld import damage_round, phases_of
from studies.analyses.check.site_page import rose_tables
from studies.problem.digest import study_digest
from studies.problem.site.states import build_site
from studies.report.provenance import checksums, files_of
from tests.outside import CHANNELS, swings, tube_study, write_run, write_table
from tests.studies.analyses.weld import saved, tables, weld
from tests.studies.report.reading import section_html, tables_in

ODD = ['=1+1 <b>"', "#N/A", "+x\x01"]
SOIL = {
    "model": "p-y",
    "embedment": 30.0,
    "layers": [
        {"bottom": 12.5, "kind": "linear", "stiffness": 2e8},
        {"bottom": 30.0, "kind": "linear", "stiffness": 7e8},
    ],
}


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "seas.csv").write_text("hs,tp,probability,direction\n1.5,6,1,300\n")
    names = [*ODD, *(f"weld {count}" for count in range(47))]
    spots = [{"name": name, "z": z - 15.0, "curve": "DNV-D-cp"} for z, name in enumerate(names)]
    revision = {"number": 2, "prepared": "=A. <i>Writer"}
    site = {"depth": 15.0, "file": "seas.csv"}
    path = saved(folder / "pile.toml", hotspots=spots, site=site, soil=SOIL, revision=revision)
    result = check(path)
    return result, folder, result.write_report(folder / "out").read_text("utf-8")


def test_every_weld_is_in_the_table_and_the_workbook_where_text_stays_text(written):
    result, folder, html = written
    shown = next(table for table in tables_in(html) if "log a1" in table)
    book = openpyxl.load_workbook(folder / "out" / "welds.xlsx")
    heads, *rows = book["welds"].values
    assert list(heads) == list(shown.columns) and len(rows) == len(shown) == 50
    assert [row[0] for row in rows[:-4:-1]] == [*ODD[:2], "+x "]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    lowest = dict(zip(heads, rows[-1], strict=True))
    expected = {"z [m]": -15, "Wall [mm]": 30, "m1": 3, "log a1": 11.764, "log a2": 15.606}
    expected |= {"Thickness factor": 1.2**0.2, "Damage": result.hotspots.at[ODD[0], "damage"]}
    assert {key: lowest[key] for key in expected} == pytest.approx(expected)
    assert dict(book["about"].values)["revision.prepared"] == "=A. <i>Writer"


def test_the_report_has_the_layers_the_revision_and_the_files_and_fetches_nothing(written):
    _, folder, html = written
    layers = next(table for table in tables_in(html) if "stiffness [N/m²]" in table)
    assert layers.to_numpy().tolist() == [[12.5, "linear", 2e8], [30.0, "linear", 7e8]]
    assert "=A. &lt;i&gt;Writer" in html and "<dt>Revision</dt><dd>2</dd>" in html
    digests = {str(folder / name): sha256(folder / name) for name in ("pile.toml", "seas.csv")}
    assert load_results(folder / "out")["checksums"] == digests
    assert all(digest in html for digest in digests.values())
    assert not re.search(r'<link|<i>|url\(|(src|srcset|href)="(?!data:|#)|>-0(\.0+)?<', html)
    assert html.count("<script") == 1


def test_damage_round_the_wall_peaks_where_the_waves_come_from(written):
    """x points south, so waves from 300 degrees run 60 degrees from x towards y."""
    degrees, damage = damage_round(phases_of(written[0], ODD[0]))
    assert len(degrees) == 72 and degrees[
        np.argsort(-damage, kind="stable")[:2]
    ].round().tolist() == [60, 240]
    assert damage.max() == pytest.approx(written[0].hotspots.at[ODD[0], "damage"])


def test_welds_are_drawn_at_their_levels_in_the_colour_of_their_utilisation(written):
    result = written[0]
    spots = result.hotspots.iloc[[0, 10, 30]].assign(damage=[0.4, 0.4, 0.02], dff=[3, np.nan, 10])
    svg = structure_drawing(result.study, result.frame, spots).sketches[0].svg()
    lines = ElementTree.fromstring(svg).findall(".//{*}polyline")
    y = {line.get("stroke"): float(line.get("points").split(",")[-1]) for line in lines}
    over, third, fifth = (y[COLOURS[place]] for place in (5, 2, 1))
    assert (over - fifth) / (over - third) == pytest.approx(3, rel=0.01) and over > third


def test_a_file_that_changed_since_it_was_read_gets_no_checksum(tmp_path):
    study = load_study(path := saved(tmp_path / "pile.toml"))
    saved(path, slope=4, title="Another")
    assert checksums(files_of(study)) == {str(path): None}


def test_a_command_with_no_study_gives_its_files_checksum(tmp_path):
    (path := tmp_path / "load.csv").write_text("time,load\n0,0\n1,2\n2,-1\n3,0\n")
    assert checksums(equivalent_load(path, "load").files_read()) == {str(path): sha256(path)}


def test_runs_are_listed_with_their_checksums_and_no_seas_are_shown(tmp_path):
    run = write_run(tmp_path / "run.csv", swings(30.0))
    cases = write_table(tmp_path / "cases.csv", "file,probability", [(run, 1.0)])
    for _ in range(2):  # the second time, they are counted already
        result = check(tube_study(tmp_path, {"cases": cases, "sections": CHANNELS}))
        assert set(result.files_read()) == {tmp_path / run, tmp_path / cases}
    titles = [section.title for section in result.page().in_full().sections]
    assert "The loads" in titles and not any("weather" in t or "Modes" in t for t in titles)
    assert tables_in(section_html(result, "The loads"))[2].iloc[0].tolist()[-2:] == [30.0, 100.0]


def test_a_decks_further_files_get_checksums(data):
    folder = (data / "structures").resolve()
    structure = {"file": "oc3_monopile/fast8/Test19.fst"}
    structure["blade_file"] = "nrel5mw/NRELOffshrBsline5MW_Blade.dat"
    study = parse_study({"structure": structure, "site": tables()["site"]}, folder)
    files = files_of(study.with_values({"life": 20}))
    assert all(any(part in path.name for path in files) for part in ("SubDyn", "Tower", "Blade"))
    assert checksums(files) == {str(path): sha256(path) for path in files}


def test_a_revision_does_not_rename_a_checkpoint_and_keeps_its_digits():
    assert study_digest(weld(revision={"number": "B"})) == study_digest(weld())
    with pytest.raises(InputError, match=r"revision\.number.*in quotes"):
        weld(revision={"number": 1.10})


def sector_shares(hub, **site):
    site = weld(site={"depth": 15.0, "orientation": 40.0, **site}).site
    found = rose_tables(build_site(site, hub, pile=True).unfolded, site)
    return {
        kind: {360 * at / len(s): round(p, 6) for at, p in enumerate(s.sum(axis=1)) if p}
        for kind, (_, s) in found.items()
    }


def test_roses_of_a_pile_keep_the_whole_compass(tmp_path):
    path = tmp_path / "seas.csv"
    path.write_text("hs,tp,probability,wind,direction\n1,6,0.7,8,268\n2,7,0.3,12,91\n")
    apart = [{"angle": 30.0, "probability": 1.0}]
    assert sector_shares(90.0, file=path, wind_height="hub", misalignment=apart) == {
        "waves": {90: 0.3, 270: 0.7},
        "wind": {60: 0.3, 240: 0.7},
    }
    rose = [{"direction": 225.0, "probability": 0.8}, {"direction": 45.0, "probability": 0.2}]
    states = [{"hs": 1.0, "tp": 6.0, "wind": 8.0}]
    apart = [{"angle": 45.0, "probability": 1.0}]
    assert sector_shares(90.0, states=states, rose=rose, misalignment=apart) == {
        "waves": {90: 0.2, 270: 0.8},
        "wind": {45: 0.2, 225: 0.8},
    }


def lognormal_design_point(damage):
    """Of `weld`'s inputs at slope 3, where the margin is a plane in the normal scores."""
    stress, resistance, offset = math.log(1.01) ** 0.5, math.log(1.09) ** 0.5, 0.2 * math.log(10)
    margin = -(resistance**2) / 2 + 0.4 * math.log(10) + 1.5 * stress**2 - math.log(damage)
    step = margin / (9 * stress**2 + resistance**2 + offset**2)
    return {
        "sn_offset": 0.4 - 0.2 * offset * step,
        "stress_factor": math.exp(stress**2 * (3 * step - 0.5)),
        "resistance": math.exp(-(resistance**2) * (step + 0.5)),
    }


def shown_design_point(result):
    inputs, point = tables_in(section_html(result, "The inputs and the design point"))
    assert inputs.set_index("Input").at["resistance", "Standard deviation"] == 0.3
    return point.set_index("Input")["At the design point"].to_dict()


def test_rank_lists_the_inputs_and_the_design_point():
    study = weld(log_a=13.5)
    exact = lognormal_design_point(check(study).hotspots["damage"].iloc[0])
    assert shown_design_point(rank(study)) == pytest.approx(exact, abs=0.005)


def test_calibrate_has_the_design_point_of_its_dff_beside_the_studys_own():
    result = calibrate(weld(sizing={"dff": 2.0}), beta=3.3)
    assert shown_design_point(result) == pytest.approx(lognormal_design_point(1 / 2.332), abs=0.005)
    own = next(fact for fact in result.page().facts if fact.label == "The study's own DFF")
    assert (own.value, own.detail) == ("2", "too low for the target")


def test_calibrates_design_point_of_a_driven_weld_lies_on_its_limit_state():
    spot = tables()["hotspots"][0] | {"driving_damage": 0.15, "dff": 3.0}
    result = calibrate(weld(hotspots=[spot]), beta=3.3)
    point = shown_design_point(result)
    damage = 0.15 + (1 / result.dff - 0.15) * point["stress_factor"] ** 3
    assert point["resistance"] * 10 ** point["sn_offset"] == pytest.approx(damage, rel=0.02)
    assert result.designs["study_dff"].tolist() == [3.0]
