"""The tables of single cells and of estimates, and what making one imports."""

import subprocess
import sys

import pytest
from support import solve_study, study_of

from ccmf import InputError
from ccmf.analysis.summary import summarize
from ccmf.analysis.table import table_bytes, values_table
from ccmf.reporting.notes import warnings_on

LAYERS = {
    "microstructure": {"kind": "laminate", "shape": [8, 8], "fraction": 0.25},
    "gamma": {"matrix": 1, "layer": 3},
    "normal": "y",
}
DRAW = """
import pathlib, sys
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.reporting import findings, methods
from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study

study = load_study(pathlib.Path(sys.argv[1]))
results = Results.read(study, Store(pathlib.Path(sys.argv[2])), {})
findings.describe_values(study, results.table)
for figure in study.figures:
    draw(figure, results)
print(*sys.modules)
"""


def test_the_column_point_names_the_estimate_and_joins_both_tables(tmp_path):
    study, solves, store = solve_study(tmp_path, LAYERS | {"accuracy": 0.1})
    [point] = values_table(study, store).itertuples()
    assert store.estimate_path(point.point).exists()
    assert set(solves["point"]) == {point.point}
    assert solves["weight"] @ solves["gamma_eff"] == pytest.approx(point.gamma_eff)
    assert point.gamma_eff == pytest.approx(0.75 * 1 + 0.25 * 3, rel=0.01)


@pytest.mark.parametrize(("accuracy", "count"), [(None, "iterations"), (0.1, "solves")])
def test_a_row_without_a_value_is_missing_and_enters_no_summary(tmp_path, accuracy, count):
    content = LAYERS | {"accuracy": accuracy}
    *_, store = solve_study(tmp_path, content)
    study = study_of(tmp_path, content | {"sweep": {"gamma.matrix": [2, 1]}})
    table = values_table(study, store)
    assert list(table["status"] == "missing") == list(table["gamma_eff"].isna()) == [True, False]
    _, lacking, found = table_bytes(table[["gamma.matrix", count]]).decode().splitlines()
    assert (lacking, found) == ("2.0,", f"1.0,{int(table[count][1])}")
    assert warnings_on(study, store, table) == []
    with pytest.raises(InputError, match="lacks the case"):
        summarize(study, table)


def test_a_table_and_its_default_figures_import_nothing_slow(tmp_path):
    content = LAYERS | {"accuracy": 0.1, "sweep": {"gamma.matrix": [1, 2]}}
    study, _, store = solve_study(tmp_path, content)
    modules = subprocess.check_output([sys.executable, "-c", DRAW, study.path, store.root]).split()
    assert b"ccmf.figures.kinds.curves" in modules
    assert not {b"scipy", b"seaborn", b"skimage", b"vtkmodules", b"numba"} & set(modules)
