"""Each missing case belongs to exactly one job, and no stored one to any."""

import pytest
from ccmf.pipeline.batching import BATCH_WORK, MAX_BATCH_SIZE, PendingSolves
from hypothesis import given, settings
from hypothesis import strategies as st
from support import discs_of, study_of

from ccmf.execution.task import Task
from ccmf.store.records import Store


def tasks_of(folder, seeds, contrasts, side=16, **more):
    sweep = {"microstructure.seed": [*range(seeds)], "gamma.sphere": [*range(contrasts)]}
    study = study_of(folder, discs_of(side, side) | {"sweep": sweep} | more)
    return {row.case.key: Task(row.case, study.path) for row in study.rows}


def store_with(folder, keys):
    store = Store(folder / "store")
    (store.root / "solves").mkdir(parents=True)
    for key in keys:
        store.solve_path(key).touch()
    return store


def batch_of(pending, marker):
    return pending.batch(marker.stem.split("-")[0])


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 4), st.integers(1, 70), st.sampled_from([16, 300, 600]), st.randoms())
def test_the_jobs_cover_the_missing_cases_once(tmp_path_factory, seeds, contrasts, side, random):
    folder = tmp_path_factory.mktemp("pending")
    tasks = tasks_of(folder, seeds, contrasts, side)
    stored = set(random.sample(list(tasks), random.randint(0, len(tasks))))
    pending = PendingSolves(tasks, store_with(folder, stored), lambda: False)
    covered, built, needed = [], [], set()
    for path in pending.outputs_for(tasks):
        batch = batch_of(pending, path) if path.suffix == ".done" else None
        cases = [task.case for task in batch.tasks] if batch else [tasks[path.stem].case]
        covered += [case.key for case in cases]
        cells = {case.microstructure_key for case in cases}
        assert len(cases) <= MAX_BATCH_SIZE
        assert sum(case.work for case in cases) <= BATCH_WORK
        if batch and batch.builds_microstructures:
            built += cells
        else:
            assert len(cells) == 1
            needed |= cells
    assert sorted(covered) == sorted(set(tasks) - stored)
    # No two jobs write one microstructure.
    assert len(built) == len(set(built) - needed)


def test_many_small_cases_take_few_jobs_but_strict_ones_one_each(tmp_path):
    store = store_with(tmp_path, [])
    for solver, jobs in (({}, 2), ({"tol": 1e-8}, 128)):
        tasks = tasks_of(tmp_path, 32, 4, side=64, solver=solver)
        assert len(PendingSolves(tasks, store, lambda: False).outputs_for(tasks)) == jobs


def test_the_marker_of_an_earlier_run_does_not_pass_for_a_missing_solve(tmp_path):
    tasks, store = tasks_of(tmp_path, 3, 3), store_with(tmp_path, [])
    (marker,) = PendingSolves(tasks, store, lambda: False).outputs_for(tasks)
    marker.parent.mkdir()
    marker.touch()
    assert not PendingSolves(tasks, store, lambda: False).outputs_for(tasks)[0].exists()


@pytest.mark.parametrize(("forced", "jobs"), [(False, 0), (True, 9)])
def test_stored_solves_are_repeated_only_by_force(tmp_path, forced, jobs):
    tasks = tasks_of(tmp_path, 3, 3)
    pending = PendingSolves(tasks, store_with(tmp_path, tasks), lambda: forced)
    assert len(pending.outputs_for(tasks)) == jobs


@pytest.mark.parametrize(("side", "cores", "jobs"), [(256, 1, 1), (256, 3, 3), (16, 3, 1)])
def test_a_local_run_gives_each_core_a_batch_that_repays_its_start(tmp_path, side, cores, jobs):
    tasks = tasks_of(tmp_path, 6, 3, side)
    pending = PendingSolves(tasks, store_with(tmp_path, []), lambda: False, cores)
    batches = [batch_of(pending, path) for path in pending.outputs_for(tasks)]
    assert [len(batch.tasks) for batch in batches] == [len(tasks) // jobs] * jobs
