"""A design's table, and a series of scans from a sample sheet."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DISCS, SCANS, needs_scans, solve_study, study_of
from targets.series import SCAN, SERIES, SHARES, SOLID_ROWS, write_series

import ccmf
from ccmf import InputError
from ccmf.analysis.summary import mean_values
from ccmf.analysis.table import values_table
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.study.reading.series import TAKEN


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_series(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def cases_of(folder, text):
    (folder / "cases.csv").write_text(text, encoding="utf-8")
    return study_of(folder, DISCS | {"design": {"table": "cases.csv"}}).rows


@pytest.mark.parametrize(
    "text",
    [
        "gamma.sphere\n0,5\n3\n",
        "GAMMA.SPHERE,NORMAL\n0.5,x\n3,x\n",
        "Run\tgamma.sphere\tT in K\n\t(J/m²)\t-\nrun a\t0.5\t2\nrun b\t3\t4\n",
        ",gamma.sphere\n0,0.5\n1,3\n",
        "Run 3; 2024; 12\n\ngamma.sphere;Normal load (N);name\n0,5;;a\n;;\n3;7;b\n",
    ],
)
def test_a_table_comes_as_people_save_it(tmp_path, text):
    assert [row.value("gamma.sphere") for row in cases_of(tmp_path, text)] == [0.5, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('gamma.matrix,gamma.sphere\n0.2,"1,250"', "line 2: .*1,250 may separate thousands"),
        ("gama.sphere\n1", "gama.sphere is nearly the setting gamma.sphere"),
        ("gamma.matrix,gamma_sphere\n1,2", "nearly the setting gamma.sphere"),
        ("gamma.matrix,Fraction\n1,0.2", "nearly the setting microstructure.fraction"),
        ("gamma.matrix,boundry\n1,mirror", "nearly the setting boundary"),
        ("gamma.matrix,microstructure.fractoin\n1,0.2", "Did you mean fraction"),
        ('normal,Note\nx,"cracked\ny,sound', "closed quotes"),
        ("Sample,Oven\na,2", "no setting's dotted name"),
        ("gamma.matrix,gamma.sphere\n1,2\n3", "line 3: has 1 cells"),
    ],
)
def test_a_slip_in_a_table_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        cases_of(tmp_path, text)


@needs_scans
def test_the_shared_design_has_its_rows(tmp_path):
    text = (SCANS.parent / "formats" / "with_index.csv").read_text()
    assert [row.value("microstructure.count") for row in cases_of(tmp_path, text)] == [
        11,
        8,
        4,
        7,
        4,
    ]


def test_twelve_scans_are_drawn_against_their_parameter(folder):
    figures = [{"name": "fit", "x": "T (°C)", "where": {"Gas": ["air", "argon"]}, "hue": "Gas"}]
    study, table, store = solve_study(folder, SERIES | {"figures": figures})
    assert table["Sample"].tolist() == [f"A{k}" for k in range(12)]
    # A property must not take the place of any of these.
    assert all(
        TAKEN.fullmatch(name)
        for name in table
        if name not in study.swept and "." not in name and name not in ("normal", "boundary")
    )
    for name in ("gamma_eff", "fit"):
        drawing = draw(study.figure(name), Results.read(study, store, {}))
        means = drawing.data[drawing.data["role"] == "mean"]
        assert means["x"].tolist() == [1200.5, 1250.5, 1300.5, 1350.5]
        assert means["y"].tolist() == pytest.approx(SHARES.mean(axis=1), rel=0.01)
        half = stats.t.ppf(0.975, 2) * stats.sem(SHARES, axis=1)
        assert means["ci95"].tolist() == pytest.approx(half, rel=0.05)
        assert "means over 3 samples" in drawing.caption


def test_the_tiles_of_a_scan_count_as_one_replicate(folder):
    study, _, store = solve_study(folder, SERIES | {"microstructure": SCAN | {"tiles": [2, 1]}})
    means = mean_values(study, values_table(study, store))[1]
    assert means["cells"].tolist() == [3] * 4
    assert means["std"].tolist() == pytest.approx(SHARES.std(axis=1, ddof=1), rel=0.05)


def test_a_measured_property_can_be_fitted_and_splits_no_series(folder):
    sheet = {"microstructure.path": [f"scan {k}.npy" for k in range(12)], "density": SOLID_ROWS}
    pd.DataFrame(sheet | {"weight": SOLID_ROWS**2}).to_csv("sheet.csv")
    study, _, store = solve_study(folder, SERIES | {"figures": [{"x": "density", "fit": "linear"}]})
    drawing = draw(study.figure("gamma_eff"), Results.read(study, store, {}))
    (fit,) = drawing.side_files.values()
    assert sorted(fit["value"].abs()) == pytest.approx([0, 1 / 32], abs=0.002)


def test_materials_that_only_a_text_tells_apart_are_no_replicates(folder):
    rows = "Binder,microstructure.path,No.\nwax,scan 0.npy,1\nresin,scan 1.npy,2"
    (folder / "sheet.csv").write_text(rows)
    assert study_of(folder, SERIES).replicating == ("microstructure.path", "No.")


def test_one_text_column_alone_is_the_name_only_if_its_title_says_so(folder):
    def replicating(header, *rows):
        lines = [f"scan {k}.npy,{row}" for k, row in enumerate(rows)]
        (folder / "sheet.csv").write_text("\n".join([f"microstructure.path,{header}", *lines]))
        return study_of(folder, SERIES).replicating[1:]

    with pytest.raises(InputError, match=r"column Treatment .* replicates or different materials"):
        replicating("Treatment,Oven", "annealed,A", "quenched,A")
    assert replicating("Sample", "annealed", "quenched") == ("Sample",)
    assert replicating("Treatment,Sample", "annealed,a", "quenched,b") == ("Sample",)
    assert replicating("Piece,Gas", "a,air", "b,air", "c,argon") == ("Piece",)


def test_bad_scans_are_named_and_stop_no_others(folder):
    (folder / "scan 1.npy").write_bytes(b"broken")
    np.save(folder / "scan 7.npy", 5 * np.load(folder / "scan 7.npy"))
    with pytest.warns(UserWarning) as caught:
        table = ccmf.evaluate(SERIES)
    good = np.delete(SHARES, [1, 7])
    assert table["gamma_eff"].tolist() == pytest.approx(good, rel=0.01)
    named = [str(own.message)[:10] for own in caught if "is left out" in str(own.message)]
    assert named == ["scan 1.npy", "scan 7.npy"]


def test_a_missing_or_repeated_file_is_named_before_any_solve(folder):
    text = (folder / "sheet.csv").read_text(encoding="utf-8")
    for typed, cause in (("scan 40", "scan 40.npy: "), ("scan 5", "scan 5.npy.* occurs twice")):
        (folder / "sheet.csv").write_text(text.replace("scan 4", typed), encoding="utf-8")
        with pytest.raises(InputError, match=cause):
            study_of(folder, SERIES)
