"""A series of scans from a sample sheet, against values that are known exactly."""

import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import yaml
from scipy import stats

import ccmf
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study
from targets import within

# Each scan has a layer across the crack, so that its value is its solid share.
SOLID_ROWS = np.array([8, 9, 11, 12, 14, 15, 17, 18, 19, 20, 22, 23])
SHARES = (SOLID_ROWS / 32).reshape(4, 3)
SCAN = {"kind": "image", "phases": {0: "pore", 1: "solid"}, "section": "extruded", "crop": "none"}
SERIES = {"microstructure": SCAN, "gamma": {"pore": 0, "solid": 1}, "boundary": "periodic"}
SERIES |= {"design": {"table": "sheet.csv"}}


def write_series(folder):
    """Write three scans for each of four temperatures, and their sheet."""
    lines = ["Microstructure and density of alumina", "", "Sample;microstructure.path;T (°C);Gas;h"]
    for k, rows in enumerate(SOLID_ROWS):
        np.save(folder / f"scan {k}.npy", np.tile(np.arange(32) < rows, (32, 1)).astype("u1"))
        lines.append(f"A{k};scan {k}.npy;{1200 + 50 * (k // 3)},5;{'air' if k < 6 else 'argon'};3")
    (folder / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")


def sample_sheet():
    with tempfile.TemporaryDirectory() as name, chdir(name):
        write_series(Path())
        Path("series.yaml").write_text(yaml.safe_dump(SERIES))
        ccmf.evaluate(SERIES, "store")
        study = load_study(Path("series.yaml"))
        data = draw(study.figure("gamma_eff"), Results.read(study, Store(Path("store")), {})).data
    means = data[data["role"] == "mean"].set_index("x").loc[1200.5 + 50 * np.arange(4)]
    what = "a sheet of twelve scans, with a title row and semicolons: the default figure's means"
    yield within(what, means["y"] / SHARES.mean(axis=1) - 1, 1)
    half = stats.t.ppf(0.975, 2) * stats.sem(SHARES, axis=1)
    yield within("their intervals, against Student's", means["ci95"] / half - 1, 5)
