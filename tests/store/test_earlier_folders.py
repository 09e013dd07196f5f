"""The results of earlier releases open whole, with no change to their studies."""

import json

import pandas as pd
import pytest
from releases import RELEASES, copied_store, folder_of

import ccmf

STUDIES = [(r, p.name) for r in RELEASES for p in sorted(folder_of(r).glob("results/[a-z]*"))]
WRONG = {("0.2.0", "slits"): "1 of its 2", ("0.3.0", "own"): "2 of its 3"}


@pytest.mark.parametrize(("release", "name"), STUDIES)
def test_tables_warnings_and_figures(release, name, tmp_path):
    copied_store(release, tmp_path)
    results = ccmf.load_results(tmp_path / "results" / name)
    written = pd.read_csv(results.folder / "results.csv", dtype={"case": str})
    pd.testing.assert_frame_equal(results.table[["case", "upper"]], written[["case", "upper"]])
    outdated = [warning for warning in results.warnings if "may be wrong" in warning]
    assert len(outdated) == ((release, name) in WRONG)
    assert all(WRONG[release, name] in warning for warning in outdated)
    assert all(results.figure(figure).axes for figure in results.figure_names)


@pytest.mark.parametrize("release", RELEASES)
def test_fields_are_found_by_the_key_in_the_table(release, tmp_path):
    (stored,) = copied_store(release, tmp_path).root.glob("fields/*.npz")
    results = ccmf.load_results(tmp_path / "results/discs")
    fields, line = results.fields(stored.stem), results.table.set_index("case").loc[stored.stem]
    assert fields.phases == {0: "matrix", 1: "sphere"}
    assert fields.labels.mean() == pytest.approx(line["fraction.sphere"], abs=0.02)


def test_a_list_that_is_now_ambiguous_keeps_its_tables_and_names_the_way_on(tmp_path, monkeypatch):
    copied_store("0.3.0", tmp_path)
    monkeypatch.chdir(tmp_path / "config/studies")
    (tmp_path / "config/studies/a.csv").write_text("x,y,r,time\n1,1,0.6,0\n3,3,0.6,1\n")
    cell = {"kind": "particle_list", "path": "a.csv", "shape": [16, 16], "box": [4, 4]}
    settings = {"microstructure": cell, "gamma": {"matrix": 1, "particle": 1}}
    (path,) = (folder := tmp_path / "results/discs").glob("settings-*.json")
    record = json.loads(path.read_text())
    for row in record["cases"]:
        row["settings"] |= settings | {"microstructure": cell | {"subvoxels": 8}}
    path.write_text(json.dumps(record))

    results = ccmf.load_results(folder)
    assert list(results.table["upper"]) == list(pd.read_csv(folder / "results.csv")["upper"])
    assert len(results.summary) == len(record["cases"])
    with pytest.raises(ccmf.InputError, match=r"ignore: \[time\].*\n.*run the study again"):
        results.figure()
    cell["columns"] = {"ignore": ["time"]}
    assert ccmf.evaluate(settings)["gamma_eff"].item() == pytest.approx(1, rel=1e-3)
