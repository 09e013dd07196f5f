"""A solve on cut cells that is stopped and resumed is the undisturbed one."""

import itertools

import numpy as np
import pytest
from cells import examples
from composites import case_of, composite_of, solve_composite
from geometries import CUT, DISCS, GRAINS, SPHERES
from hypothesis import given
from hypothesis import strategies as st

from ccmf.solver.checkpoint.saving import Checkpoint, Interrupted

CRYSTALS = {
    "microstructure": GRAINS,
    "gamma": {"grain": {"axial": 0.4, "transverse": 1}},
    "interface": {"grain": {"grain": 0.6}},
}
STUDIES = [
    CRYSTALS,
    {"microstructure": DISCS | CUT, "gamma": {"matrix": 1, "sphere": 0}, "boundary": "mirror"},
    {"microstructure": SPHERES | CUT, "gamma": {"matrix": 1, "sphere": 5}, "normal": [2, 1, 0]},
]


def run(study, path, stop_after=None):
    """The solution, or None if it was stopped; the lines of the log; and the steps taken."""
    case, steps, said = case_of(**study), itertools.count(1), []
    checkpoint = Checkpoint(path, 1e9, lambda: next(steps) == stop_after, said.append)
    try:
        solution = solve_composite(
            composite_of(case), case.loading, fields=True, checkpoint=checkpoint
        )
    except Interrupted:
        solution = None
    return solution, said, next(steps) - 1


@pytest.mark.parametrize("study", STUDIES, ids=["crystals", "holes", "spheres"])
@examples(4)
@given(st.floats(0, 1))
def test_a_stop_at_any_step_changes_nothing(tmp_path_factory, study, share):
    path = tmp_path_factory.mktemp("stopped") / "state"
    whole, _, steps = run(study, path)
    iteration = max(round(share * whole.iterations), 1)
    stopped = run(study, path, steps - whole.iterations + iteration)
    assert stopped[:2] == (None, [f"Saved a checkpoint at iteration {iteration}."])
    resumed, said, _ = run(study, path)
    assert said == [f"Resuming from the checkpoint of iteration {iteration}."]
    for name in ("lower", "upper", "gamma_eff", "grid_error", "iterations", "areas", "cut", "flow"):
        np.testing.assert_equal(getattr(resumed, name), getattr(whole, name), name)


def test_a_stop_on_the_coarse_grid_keeps_the_fine_grids_checkpoint(tmp_path):
    path = tmp_path / "state"
    run(CRYSTALS, path, run(CRYSTALS, path)[2] - 1)
    saved = path.read_bytes()
    assert run(CRYSTALS, path, 1)[0] is None
    assert path.read_bytes() == saved


@pytest.mark.parametrize(
    "other",
    [
        {"microstructure": GRAINS | {"seed": 1}},
        {"microstructure": GRAINS | {"subvoxels": 7}},
        {"microstructure": GRAINS | {"strong_boundaries": 0.5}},
        {"microstructure": GRAINS | {"texture": {"axis": [1, 1, 0]}}},
        {"gamma": {"grain": {"axial": 0.4, "transverse": 1, "axis": [1, 0, 0]}}},
        {"interface": {"grain": {"grain": 0.5}}},
        {"normal": "y"},
    ],
    ids=["seed", "subvoxels", "strong", "texture", "axis", "interface", "normal"],
)
def test_the_checkpoint_of_another_solve_is_ignored(tmp_path, other):
    path = tmp_path / "state"
    run(CRYSTALS, path, run(CRYSTALS, path)[2] - 1)
    said = run(CRYSTALS | other, path)[1]
    assert said == [f"Ignoring the checkpoint {path}: it belongs to another solve."]
