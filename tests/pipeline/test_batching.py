"""Each missing case belongs to exactly one job, and no stored one to any."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import discs_of, plan_of, solve_study, study_of, write_study

from ccmf.base.memory import UNLIMITED, MemoryLimit
from ccmf.execution.task import tasks_of
from ccmf.pipeline.jobs import BATCH_WORK, COORDINATOR_BYTES, MAX_BATCH_SIZE
from ccmf.pipeline.pending import Pending
from ccmf.store.records import STORE, Store


def sweep_of(seeds, contrasts, side=16, **more):
    sweep = {"microstructure.seed": [*range(seeds)], "gamma.sphere": [*range(contrasts)]}
    content = discs_of(side, side) | {"sweep": sweep} | more
    return content | {"microstructure": content["microstructure"] | {"subvoxels": 1}}


def pending_of(folder, content, cores=None, due=list, memory=UNLIMITED):
    study = study_of(folder, content)
    tasks = due(tasks_of([study]).values())
    return Pending(tasks, {"study": study}, Store(folder / "store"), cores, memory)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 4), st.integers(1, 70), st.sampled_from([16, 300, 600]), st.randoms())
def test_the_jobs_cover_the_missing_cases_once(tmp_path_factory, seeds, contrasts, side, random):
    due = []

    def some(tasks):
        due.extend(random.sample([*tasks], random.randint(0, len(tasks))))
        return due

    pending = pending_of(tmp_path_factory.mktemp("due"), sweep_of(seeds, contrasts, side), due=some)
    covered, built = [], []
    for job in pending.jobs.values():
        cells = {task.case.microstructure_key for task in job.tasks}
        if job.rule == "microstructure":
            built += cells
            continue
        covered += [task.case.key for task in job.tasks]
        given = {pending.jobs[path[-21:-5]].tasks[0].case.microstructure_key for path in job.cells}
        built += cells - given
        assert len(job.tasks) <= MAX_BATCH_SIZE
        assert sum(task.case.work for task in job.tasks) <= BATCH_WORK
    assert sorted(covered) == sorted(task.case.key for task in due)
    # No two jobs write one microstructure.
    assert len(built) == len(set(built))


def test_on_a_cluster_many_small_cases_take_few_jobs_but_strict_ones_one_each(tmp_path):
    for solver, jobs in (({}, 2), ({"tol": 1e-8}, 128)):
        pending = pending_of(tmp_path, sweep_of(32, 4, side=64, solver=solver))
        assert len(pending.markers_of("study")) == jobs


def test_the_marker_of_an_earlier_run_does_not_pass_for_a_missing_solve(tmp_path):
    (marker,) = pending_of(tmp_path, sweep_of(3, 3)).markers_of("study")
    marker.parent.mkdir(parents=True)
    marker.touch()
    assert not pending_of(tmp_path, sweep_of(3, 3)).markers_of("study")[0].exists()


@pytest.mark.parametrize(("is_forced", "cases"), [(False, 0), (True, 4)])
def test_stored_solves_are_repeated_only_by_force(tmp_path, monkeypatch, is_forced, cases):
    monkeypatch.chdir(tmp_path)
    study = solve_study(tmp_path, sweep_of(2, 2), store=STORE)[0]
    jobs = plan_of([study.path], is_forced=is_forced).pending.jobs.values()
    assert sum(len(job.tasks) for job in jobs if job.rule == "solve") == cases


@pytest.mark.parametrize(("side", "threads"), [(256, 4), (16, 1)])
def test_a_local_run_has_one_job_with_the_cores_that_repay_their_start(tmp_path, side, threads):
    (job,) = pending_of(tmp_path, sweep_of(6, 3, side), cores=8).jobs.values()
    assert (job.rule, len(job.tasks), job.threads) == ("solve_batch", 18, threads)


def test_a_local_job_that_needs_much_of_the_memory_runs_alone(tmp_path):
    for memory, threads in ((1e11, 1), (2e9, 8)):
        pending = pending_of(tmp_path, sweep_of(1, 1), 8, memory=MemoryLimit(memory, ""))
        assert [job.threads for job in pending.jobs.values()] == [threads]


def test_a_search_on_a_cluster_declares_the_memory_of_all_its_workers(tmp_path):
    (job,) = pending_of(tmp_path, discs_of(32, 32) | {"accuracy": 0.1}).jobs.values()
    (task,) = job.tasks
    first = sorted(task.of(case).peak_bytes for case in task.forecast.first)
    assert 1e6 * job.megabytes(job.threads) - COORDINATOR_BYTES >= sum(first[-job.threads :])


def test_a_row_that_fails_holds_up_only_the_studies_that_have_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = [write_study(tmp_path, sweep_of(1, count), f"of_{count}") for count in (1, 3)]
    pending = plan_of(paths).pending
    assert set(pending.markers_of("of_1")) < set(pending.markers_of("of_3"))
    assert sum(len(job.tasks) for job in pending.jobs.values() if job.rule == "solve") == 3
