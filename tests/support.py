"""What the tests of several areas share."""

import io
import json
import re
import warnings
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from ccmf import read_image
from ccmf.analysis.table import values_table
from ccmf.cli import main
from ccmf.execution import jobs
from ccmf.execution.task import Task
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


def prepared_plan(paths):
    plan = Plan(paths)
    plan.prepare_store()
    return plan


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


def solve_study(folder, content, name="study", store=None):
    """Do a study's jobs in this process, which saves Snakemake's start-ups."""
    study, store, log = (
        study_of(folder, content, name),
        store or Store(folder / "store"),
        io.StringIO(),
    )
    kept = study.cases_with_fields()
    for task in (Task(row.case, study.path, row.case.key in kept) for row in study.rows):
        if not store.labels_path(task.case.microstructure_key).exists():
            jobs.build_microstructure(task, store, log)
        if not store.solve_path(task.case.key).exists():
            jobs.solve_case(task, store, 1, log)
        if task.keeps_fields and not store.fields_path(task.case.key).exists():
            jobs.keep_fields(task, store, 1, log)
    return study, values_table(study, store), store
