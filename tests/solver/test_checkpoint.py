"""A resumed solve is the undisturbed one, and takes nothing from a file that is not its own."""

import itertools

import numpy as np
import pytest
from cells import solve_with
from hypothesis import given, settings
from hypothesis import strategies as st

import ccmf
from ccmf.solver import solution as journal
from ccmf.solver.checkpoint import saving, state
from ccmf.solver.checkpoint.saving import Checkpoint, Interrupted, read_header, write_state

GAMMA = np.random.default_rng(0).choice([0.0, 1.0, 8.0], (12, 10), p=[0.1, 0.5, 0.4])
quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def run(path, stop_after=None, period=1e9, gamma=GAMMA, **arguments):
    """The solution, or None if it was stopped, and the lines of the log."""
    steps, said = itertools.count(1), []
    checkpoint = Checkpoint(path, period, lambda: next(steps) == stop_after, said.append)
    try:
        return solve_with(gamma, checkpoint=checkpoint, **arguments), said
    except Interrupted:
        return None, said


def numbers(solution):
    history = [(step.iteration, step.lower, step.upper) for step in solution.history]
    return solution.gamma_eff, solution.status, history


@quick
@given(st.floats(0, 1), st.sampled_from(["periodic", "mirror"]), st.sampled_from(["x", (2, 1)]))
def test_a_solve_stopped_at_any_step_ends_as_if_undisturbed(
    tmp_path_factory, share, boundary, normal
):
    path = tmp_path_factory.mktemp("stopped") / "state"
    arguments = {"boundary": boundary, "normal": normal, "fields": True}
    undisturbed = ccmf.solve(GAMMA, **arguments)
    step = max(round(share * undisturbed.iterations), 1)
    assert run(path, step, **arguments) == (None, [f"Saved a checkpoint at iteration {step}."])
    resumed, said = run(path, **arguments)
    assert said == [f"Resuming from the checkpoint of iteration {step}."]
    assert numbers(resumed) == numbers(undisturbed)
    assert np.array_equal(resumed.cut, undisturbed.cut)
    assert np.array_equal(resumed.flow, undisturbed.flow)


def test_a_3d_solve_resumes_too(tmp_path):
    gamma = np.random.default_rng(1).choice([1.0, 5.0], (6, 8, 7))
    run(tmp_path / "state", 25, gamma=gamma)
    resumed, said = run(tmp_path / "state", gamma=gamma)
    assert "iteration 25" in said[0]
    assert numbers(resumed) == numbers(ccmf.solve(gamma))


def test_a_solve_goes_on_from_its_time_limit(tmp_path):
    assert run(tmp_path / "state", time_limit=1e-9)[0].status == "time_limit"
    resumed, said = run(tmp_path / "state")
    assert said == ["Resuming from the checkpoint of iteration 1."]
    assert numbers(resumed) == numbers(ccmf.solve(GAMMA))


def changed_voxel():
    gamma = GAMMA.copy()
    gamma[np.unravel_index(gamma.argmax(), gamma.shape)] = 1
    return gamma


@pytest.mark.parametrize(
    "other",
    [
        {"gamma": changed_voxel()},
        {"gamma": 2 * GAMMA},
        {"normal": "y"},
        {"boundary": "mirror"},
        {"spacing": (1, 2)},
        {"tol": 5e-5},
        {"fields": "cut"},
    ],
    ids=lambda other: next(iter(other)),
)
def test_the_checkpoint_of_another_solve_is_ignored(tmp_path, other):
    run(tmp_path / "state", 20)
    solution, said = run(tmp_path / "state", **other)
    assert said == [f"Ignoring the checkpoint {tmp_path / 'state'}: it belongs to another solve."]
    assert numbers(solution) == numbers(ccmf.solve(**{"gamma": GAMMA} | other))


def test_the_checkpoint_of_another_revision_is_ignored(tmp_path, monkeypatch):
    run(tmp_path / "state", 20)
    monkeypatch.setattr(state, "REVISION", state.REVISION + 1)
    assert "another solve" in run(tmp_path / "state")[1][0]


def test_the_checkpoint_of_a_version_with_other_fields_is_ignored(tmp_path, monkeypatch):
    run(path := tmp_path / "state", 20)
    monkeypatch.setattr(saving, "LAYOUT", saving.LAYOUT + 1)
    solution, said = run(path)
    assert said == [f"Ignoring the checkpoint {path}: another version of ccmf saved it."]
    assert numbers(solution) == numbers(ccmf.solve(GAMMA))


def test_a_solve_with_a_lower_limit_keeps_to_it(tmp_path):
    run(tmp_path / "state", 20)
    solution, said = run(tmp_path / "state", max_iterations=5)
    assert (solution.iterations, "past the limits" in said[0]) == (5, True)


@quick
@given(st.floats(0, 1, exclude_max=True), st.integers(0, 7), st.booleans())
def test_a_flipped_bit_or_a_lost_end_is_noticed(tmp_path_factory, share, bit, is_cut):
    path = tmp_path_factory.mktemp("damaged") / "state"
    run(path, 20)
    content = bytearray(path.read_bytes())
    place = int(share * len(content))
    content[place] ^= 1 << bit
    path.write_bytes(content[:place] if is_cut else content)
    solution, said = run(path)
    assert said == [f"Ignoring the checkpoint {path}: it is damaged."]
    assert numbers(solution) == numbers(ccmf.solve(GAMMA))


def test_the_file_returns_numpy_numbers_and_infinity(tmp_path):
    write_state(tmp_path / "state", {"a": np.float32(0.1), "b": np.inf}, [np.eye(3)[::2]])
    with (tmp_path / "state").open("rb") as file:
        assert read_header(file) == {"a": float(np.float32(0.1)), "b": np.inf}
        assert np.array_equal(np.load(file), np.eye(3)[::2])


def test_a_checkpoint_that_cannot_be_written_does_not_stop_the_solve(tmp_path):
    (tmp_path / "file").touch()
    solution, said = run(tmp_path / "file" / "state", period=0)
    assert "cannot write the checkpoint" in said[-1]
    assert numbers(solution) == numbers(ccmf.solve(GAMMA))


def test_progress_is_told_within_runs_but_leaves_the_history_alone(monkeypatch):
    plain, told = ccmf.solve(GAMMA), []
    monkeypatch.setattr(journal, "HEARTBEAT_SECONDS", 0)
    assert numbers(ccmf.solve(GAMMA, progress=told.append)) == numbers(plain)
    assert [step.iteration for step in told] == list(range(plain.iterations + 1))
