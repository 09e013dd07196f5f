"""Cases of one cell and normal start from each other, yet all cores have work."""

import json

import pytest
from support import discs_of, study_of, write_study

from ccmf.execution.scheduler import chains_of, split_chain
from ccmf.execution.task import tasks_of
from ccmf.store.records import Store

CONTRASTS = {"gamma.sphere": [2, 50, 10, 20, 5, 30]}


def chains_for(folder, cores, side=600, **settings):
    """The spheres' gammas in each chain."""
    cell = discs_of(side, side)["microstructure"] | {"subvoxels": 1}
    content = discs_of() | {"microstructure": cell, "sweep": CONTRASTS, "figures": []}
    tasks = tasks_of([study_of(folder, content | settings)]).values()
    per_core = sum(task.case.work for task in tasks) / cores
    parts = (part for chain in chains_of(tasks) for part in split_chain(chain, per_core))
    return sorted([task.row.value("gamma.sphere") for task in part] for part in parts)


@pytest.mark.parametrize(
    ("cores", "settings", "jobs"),
    [
        (1, {}, [[50, 30, 20, 10, 5, 2]]),
        (2, {}, [[10, 5, 2], [50, 30, 20]]),
        (2, {"side": 1000}, [[50, 30, 20, 10, 5, 2]]),  # which takes both threads
        (2, {"sweep": CONTRASTS | {"normal": ["x", "y"]}}, [[50, 30, 20, 10, 5, 2]] * 2),
        (64, {}, [[2], [5], [10], [20], [30], [50]]),
        (1, {"figures": ["convergence"]}, [[2], [5], [10], [20], [30], [50]]),
        (1, {"solver": {"stop": "residual"}}, [[2], [5], [10], [20], [30], [50]]),
    ],
)
def test_which_cases_form_a_chain(tmp_path, cores, settings, jobs):
    assert chains_for(tmp_path, cores, **settings) == jobs


def test_a_chain_runs_and_is_extended(project):
    def run(contrasts, **more):
        study = discs_of(48, 48) | {"sweep": {"gamma.sphere": contrasts}, "figures": []} | more
        study["microstructure"] |= {
            "count": 16,
            "fraction": 0.35,
            "subvoxels": 1,
            "equilibration": 0,
        }
        return project.solve_here(write_study(project.folder, study)).set_index("gamma.sphere")

    table, store = run([20, 30, 50]), project.folder / "results" / "_store"
    assert list(table["iterations"] > 0) == [False, False, True]
    assert table["lower"].max() <= table["upper"].min()
    for contrast, key in table["case"].items():
        log = (store / "logs" / f"solve-{key}.log").read_text()
        assert ("Starting from the solution" in log) == (contrast < 50)
        assert json.loads(log.splitlines()[0])["gamma"]["1"] == contrast
    longer = run([0.5, 0.7, 20, 30, 50])
    assert list(longer["seconds"][2:]) == list(table["seconds"])
    assert longer["upper"][0.5] < longer["lower"][0.7] < 1

    # What is asked for later comes from solves of its own, which the table then holds.
    figures = [{"kind": "convergence", "where": {"gamma.sphere": [30, 50]}}]
    later = run([20, 30, 50], figures=[*figures, {"kind": "slices", "where": {"gamma.sphere": 20}}])
    assert (later["iterations"] > 0).all() and later["seconds"][50] == table["seconds"][50]
    fields = Store(store).read_fields(later["case"][20])
    assert fields.cut.mean() == pytest.approx(later.filter(like="area.").loc[20].sum(), rel=1e-5)
