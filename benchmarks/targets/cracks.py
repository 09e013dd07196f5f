"""Whether the crack's mesh has the solver's area, and whether `tortuosity` has an honest error."""

import tempfile
from pathlib import Path

import ccmf
from ccmf.analysis.table import values_table
from ccmf.execution.evaluate import evaluate
from ccmf.execution.solving import Setup
from ccmf.execution.task import tasks_of
from ccmf.figures.data.crack_surface import crack_of
from ccmf.store.records import Store
from ccmf.study.reading.study_file import study_from
from targets import Line, in_parallel, within

SPHERES = {"kind": "spheres", "shape": [24] * 3, "count": 12, "fraction": 0.3}
FIBERS = {"kind": "fibers", "shape": [24] * 3, "fraction": 0.15, "diameter": 3, "aspect_ratio": 5}
GRAINS = {"kind": "polycrystal", "shape": [32] * 3, "count": 64, "size_spread": 0}
MATERIALS = {
    "spheres": {"microstructure": SPHERES, "gamma": {"matrix": 1, "sphere": 10}},
    "pores": {"microstructure": SPHERES, "gamma": {"matrix": 1, "sphere": 0}},
    "fibers": {"microstructure": FIBERS, "gamma": {"matrix": 1, "fiber": 10}},
    "flat grains": {
        "microstructure": GRAINS | {"elongation": [8, 8, 1]},
        "gamma": {"grain": 10},
        "interface": {"grain": {"grain": 1}},
    },
}
NORMALS = ("x", "z", [1, 0.618, 0.382])


def area_error(folder, content):
    """The mesh's area in the solid over the table's, less 1."""
    study, store = study_from(content | {"fields": True}, folder / "study"), Store(folder)
    evaluate([*tasks_of([study]).values()], store, Setup()).raise_failure()
    case, table = study.rows[0].case, values_table(study, store)
    crack = crack_of(case, store.read_cell(case.microstructure_key), store.read_fields(case.key))
    return crack.facts["area"] / table.filter(regex=r"^area\.").sum(axis=1)[0] - 1


def in_new_folder(content):
    with tempfile.TemporaryDirectory() as folder:
        return area_error(Path(folder), content)


def crack_meshes():
    for name, content in MATERIALS.items():
        cells = [content["microstructure"] | {"seed": seed} for seed in range(3)]
        jobs = [(content | {"microstructure": c, "normal": n},) for c in cells for n in NORMALS]
        yield within(f"the mesh's area for {name}", in_parallel(in_new_folder, jobs), 3)


def tortuosity(content):
    with tempfile.TemporaryDirectory() as folder:
        line = ccmf.evaluate(content, store=folder).iloc[0]
    return line["tortuosity"], line.get("tortuosity_error")


def tortuosity_errors(count=10):
    """The crack cuts some grains, so its area is not in proportion to its energy."""
    energies = {"gamma": {"grain": 1}, "interface": {"grain": {"grain": 0.75}}}
    grains = {"kind": "polycrystal", "shape": [32, 32], "count": 16}
    large = grains | {"shape": [384, 384], "count": 1024}
    exactly = energies | {"normal": [1, 0.618], "solver": {"tol": 1e-3}}
    jobs = [(exactly | {"microstructure": large | {"seed": 99 + seed}},) for seed in range(2)]
    known = sum(value for value, _ in in_parallel(tortuosity, jobs)) / len(jobs)
    cells = [grains | {"seed": seed} for seed in range(count)]
    jobs = [(energies | {"microstructure": cell, "accuracy": 0.05},) for cell in cells]
    inside = sum(abs(value - known) <= error for value, error in in_parallel(tortuosity, jobs))
    what = f"`tortuosity` of 2D grains, within its error of {known:.3f}"
    yield Line(what, f"{inside} of {count}", "9 of 10", inside >= 0.9 * count)
