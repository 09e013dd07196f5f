"""Swept texts that look like numbers."""

import numpy as np
import pytest
from drawing import drawing_of, solved
from PIL import Image

from ccmf.analysis.summary import summarize
from ccmf.analysis.table import read_table, write_table
from ccmf.figures.data.results import Results

FOLDERS = """
microstructure: {kind: image, phases: {0: a, 1: b}}
gamma: {a: 1, b: 3}
sweep: {microstructure.path: [1.1, 1.10]}
"""
FUNCTION = """
microstructure: {kind: python, file: cells.py, function: layers, shape: [4, 4]}
microstructure.phases: {0: a, 1: b}
gamma: {a: 1, b: 3}
sweep: {microstructure.batch: ['1.1', '1.10']}
"""
LAYERS = """
import numpy as np

def layers(shape, batch: str):
    return (np.indices(shape)[1] < len(batch) - 2).astype(np.uint8)
"""


@pytest.mark.parametrize("content", [FOLDERS, FUNCTION], ids=["folders", "function"])
def test_1_1_and_1_10_stay_two_materials(tmp_path, content):
    (tmp_path / "cells.py").write_text(LAYERS)
    for rows, name in enumerate(["1.1", "1.10"], 1):
        (tmp_path / name).mkdir()
        for z in range(2):
            layers = (np.indices((4, 4))[0] < rows).astype(np.uint8)
            Image.fromarray(layers).save(tmp_path / name / f"{z}.png")
    results = solved(tmp_path, content)
    write_table(results.table, tmp_path / "results.csv")
    table = read_table(tmp_path / "results.csv")
    summary = summarize(results.study, table)
    assert list(summary.iloc[:, 0]) == ["1.1", "1.10"]
    assert list(summary["gamma_eff"].astype(float)) == pytest.approx([1.5, 2], 2e-3)
    data = drawing_of(Results(results.study, table, results.store)).data
    assert data[["x", "cells"]].to_numpy().tolist() == [["1.1", 1], ["1.10", 1]]
