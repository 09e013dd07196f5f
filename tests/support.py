"""What the tests of several areas share."""

import json
import re
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from click.testing import CliRunner

from ccmf import read_image
from ccmf.analysis.table import solves_table
from ccmf.base.memory import UNLIMITED
from ccmf.cli import main
from ccmf.execution.evaluate import evaluate
from ccmf.execution.solving import Setup
from ccmf.execution.task import tasks_of
from ccmf.pipeline.plan import Plan
from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study

ROOT = Path(__file__).parents[1]
SCANS = ROOT.parent / "shared" / "data" / "scans"
needs_scans = pytest.mark.skipif(not SCANS.is_dir(), reason="../shared/data/scans is absent")

DISCS = {
    "microstructure": {"kind": "spheres", "shape": [16, 16], "count": 3, "fraction": 0.3},
    "gamma": {"matrix": 1, "sphere": 5},
}
# A generator that is not repeatable: it depends on the file "draw". Below 100, half the cell is b.
FICKLE = """
from pathlib import Path
from types import SimpleNamespace
import numpy as np

def fickle(shape):
    draw = int(Path("draw").read_text()) if Path("draw").exists() else 0
    return np.random.default_rng(draw).permutation(64).reshape(shape) < 32 + draw // 100
"""
FICKLE_STUDY = {
    "microstructure": {"kind": "python", "file": "fickle.py", "function": "fickle"}
    | {"shape": [8, 8], "subvoxels": 1, "phases": {0: "a", 1: "b"}},
    "gamma": {"a": 1, "b": 2},
}


def discs_of(*shape):
    return DISCS | {"microstructure": DISCS["microstructure"] | {"shape": list(shape)}}


def write_study(folder, content, name="study"):
    """`content` is the file's text, or its mapping."""
    path = folder / f"{name}.yaml"
    text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
    path.write_text(text, encoding="utf-8")
    return path


def study_of(folder, content, name="study"):
    return load_study(write_study(folder, content, name))


def plan_of(paths, cores=2, memory=UNLIMITED, is_forced=False):
    """The plan of a run. A cluster has no `cores`."""
    flags = {"is_main": True, "is_dry_run": False, "is_forced": is_forced}
    return Plan(paths, SimpleNamespace(cores=cores, memory=memory, **flags))


def run_cli(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def cli_json(*arguments):
    result = run_cli(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def read(path, **settings):
    """`ccmf.read_image`, for tests that look at `Image.warnings` instead."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", re.escape(str(path)), UserWarning)
        return read_image(path, **settings)


def write_vti(path, in_cells=True, spacing=(1, 1, 1), inline=True, **arrays):
    from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

    writer = vtkXMLImageDataWriter()
    writer.SetDataMode(writer.Binary if inline else writer.Appended)
    write_with_vtk(writer, path, arrays, in_cells, spacing)


def write_metaimage(path, array, compressed=False, spacing=(1, 1, 1)):
    from vtkmodules.vtkIOImage import vtkMetaImageWriter

    writer = vtkMetaImageWriter()
    writer.SetCompression(compressed)
    write_with_vtk(writer, path, {"values": array}, False, spacing)


def write_with_vtk(writer, path, arrays, in_cells, spacing):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonDataModel import vtkImageData

    grid = vtkImageData(spacing=spacing)
    data = grid.GetCellData() if in_cells else grid.GetPointData()
    for name, array in arrays.items():
        grid.SetDimensions([*(side + in_cells for side in array.shape), 1][:3])
        values = numpy_to_vtk(array.ravel(order="F"), deep=True)
        values.SetName(name)
        data.AddArray(values)
        data.SetActiveScalars(name)
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    writer.Write()


def evaluated(path, store):
    """The outcome of evaluating a study file as one job would."""
    return evaluate(tasks_of([load_study(path)]).values(), store, Setup())


def solve_study(folder, content, name="study", store=None):
    """Evaluate a study in this process, which saves Snakemake's start-ups. No case starts warm."""
    study, store = study_of(folder, content, name), store or Store(folder / "store")
    for task in tasks_of([study]).values():
        evaluate([task], store, Setup()).raise_failure()
    return study, solves_table(study, store), store
