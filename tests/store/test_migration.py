"""What earlier releases stored is found again, whole, and whatever befalls the migration."""

import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from releases import RELEASES, copied_store, folder_of, follow_the_changelog

from ccmf import InputError, evaluate
from ccmf.analysis.table import read_table, values_table
from ccmf.base.files import write_json
from ccmf.base.keys import digest_of, key_of
from ccmf.base.memory import UNLIMITED
from ccmf.execution.preflight import check_before_run
from ccmf.microstructures import KINDS
from ccmf.microstructures.generators.forms import Sphere
from ccmf.store import migration
from ccmf.store.migration import STAMP, WARM_START, migrate
from ccmf.store.records import Store
from ccmf.study.reading.study_file import load_study

# The cases of study.yaml there have the settings that 0.3.0 wrote into its records for them.
ALL_KINDS = Path(__file__).with_name("kinds_0_3_0")
EARLIER = json.loads((ALL_KINDS / "settings.json").read_text())
WRONG = {"0.1.1": set(), "0.2.0": {"directional"}, "0.3.0": {"reading", "importing"}}
KILLED = """
import os, pathlib, signal, sys
from ccmf.store.migration import Store, migrate

replace, moves = pathlib.Path.replace, iter(range(30, -1, -1))
def dying(path, target):
    return replace(path, target) if next(moves) else os.kill(os.getpid(), signal.SIGKILL)
pathlib.Path.replace = dying
migrate(Store(pathlib.Path(sys.argv[1])))
"""


@pytest.fixture(autouse=True)
def quick_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def files_of(store, pattern="[!.]*"):
    paths = filter(Path.is_file, store.root.rglob(pattern))
    return {path.relative_to(store.root): path.read_bytes() for path in paths}


def rows_of(folder, name="*"):
    studies = sorted(folder.glob(f"config/studies/{name}.yaml"))
    return [row for path in studies for row in load_study(follow_the_changelog(path)).rows]


def evaluated(folder, name, monkeypatch, **changes):
    monkeypatch.chdir(folder / "config/studies")
    study = yaml.safe_load(follow_the_changelog(Path(f"{name}.yaml")).read_text())
    with warnings.catch_warnings(action="ignore"):
        return evaluate(study | changes, folder / "results/_store")


def write_earlier(store, name, solve=None, cell=None, **facts):
    """Store a solve of this scenario as 0.3.0 did, or with `corrections=None` as 0.2.0 did."""
    own = EARLIER[name]["cell"] | (cell or {})
    own |= {"porespy": version("porespy")} if "porespy" in own else {}
    facts = {"corrections": 4, "shape": [32, 32], "details": {}, "upper": 0} | facts
    writer = {"format": 1} | ({"corrections": 4} if facts["corrections"] else {})
    record = writer | {"settings": own, "shape": facts["shape"], "details": facts["details"]}
    record |= {"fractions": {}}
    settings = EARLIER[name]["solve"] | (solve or {}) | {"microstructure": key_of(own)}
    result = dict.fromkeys(("gamma_eff", "lower", "iterations", "seconds"), 0)
    result |= {"upper": facts["upper"], "status": name}
    write_json(store.microstructure_path(key_of(own)), record)
    solved = {"settings": settings, "microstructure": record, "result": result, "history": []}
    write_json(store.solve_path(key_of(settings)), writer | solved)
    return key_of(settings)


@pytest.mark.parametrize("release", RELEASES)
def test_only_what_was_wrong_is_left_to_solve(release, tmp_path):
    store = copied_store(release, tmp_path)
    assert "format 2" in migrate(store)
    rows = [row for row in rows_of(tmp_path) if not row.accuracy]
    unsolved = [row.scenario for row in rows if not store.is_solved(row.case)]
    assert sorted(unsolved) == sorted(WRONG[release])


@pytest.mark.parametrize("name", ["material", "scan"])
def test_a_run_keeps_an_earlier_estimate_and_solves_nothing_for_it(name, tmp_path, monkeypatch):
    store = copied_store("0.3.0", tmp_path)
    migrate(store)
    solves, earlier = files_of(store, "solves/*"), tmp_path / "results" / name / "material.csv"
    monkeypatch.chdir(tmp_path)
    study = load_study(follow_the_changelog(tmp_path / "config" / "studies" / f"{name}.yaml"))
    assert check_before_run([study], store, UNLIMITED).due == []
    values, columns = values_table(study, store), ["gamma_eff", "error", "solves"]
    pd.testing.assert_frame_equal(values[columns], read_table(earlier)[columns], check_dtype=False)
    assert files_of(store, "solves/*") == solves


def test_every_kind_finds_its_earlier_solves_and_cells(tmp_path):
    folder, store = shutil.copytree(ALL_KINDS, tmp_path / "study"), Store(tmp_path / "store")
    for name in EARLIER:
        write_earlier(store, name)
    migrate(store)
    rows = load_study(follow_the_changelog(folder / "study.yaml")).rows
    assert [row.scenario for row in rows if not store.is_solved(row.case)] == []
    for row in rows:
        found = store.read_solve(row.key)["result"]["status"]
        assert found == row.scenario or any("typed" in name for name in (found, row.scenario))
        assert store.microstructure_path(row.case.microstructure_key).exists()
    assert len(store.listed_keys()) == len(rows) - 2


@pytest.mark.parametrize("is_migrated", [False, True])
def test_a_setting_that_a_kind_gains_enters_the_keys(is_migrated, tmp_path, monkeypatch, request):
    class Graded(Sphere):
        roughness: float = 0.5

    class Later(KINDS["particles"]):
        angle: float = 5
        beside: dict | None = None
        populations: dict[str, Graded]

    settings = {"kind": "particles", "shape": [32] * 3, "count": 8}
    later = Later(**settings, populations={"z": {"form": "sphere", "fraction": 0.1}})
    store, populations = Store(tmp_path), EARLIER["particles"]["cell"]["populations"][:1]
    write_earlier(store, "particles", cell={"populations": populations})
    if is_migrated:
        migrate(store)
    monkeypatch.setitem(KINDS, "particles", Later)
    migration._stamp.cache_clear()
    request.addfinalizer(migration._stamp.cache_clear)
    assert "with 1 solve." in migrate(store)
    (key,) = store.listed_keys()
    cell_key = key_of(later.identity() | later.geometry_identity(oriented=False))
    assert store.read_solve(key)["settings"]["microstructure"] == cell_key


@pytest.mark.parametrize(
    ("name", "changes", "is_wrong"),
    [
        ("debonding", {"solve": {"interface": {"0 1": 0}}}, True),
        ("debonding", {"solve": {"interface": {"0 1": 0}}, "upper": 0.1}, False),
        ("settled", {"solve": {"gamma": {"0": 0, "1": [1, 2, [1, 0, 0]]}}}, True),
        ("settled", {"solve": {"gamma": {"0": 0, "1": [2, 2, [1, 0, 0]]}}}, False),
        ("directional", {"solve": {"gamma": {"0": 0, "1": [1, 2, [1, 0, 0]]}}}, False),
        ("grey", {"details": {"thresholds": [0.5]}}, True),
        ("image", {"details": {"thresholds": [0.5]}}, False),
        ("image", {"shape": [32, 32, 3]}, True),
        ("image", {"shape": [32, 32, 5]}, False),
    ],
)
def test_the_faults_of_0_2_are_told_from_the_records(name, changes, is_wrong, tmp_path):
    for corrections in (None, 4):
        store = Store(tmp_path / str(corrections))
        key = write_earlier(store, name, corrections=corrections, **changes)
        is_set_aside = is_wrong and not corrections
        assert ("Set aside 1" in migrate(store)) == is_set_aside
        assert len(store.listed_keys()) == (not is_set_aside)
        assert store.solve_path(key).with_suffix(".json.wrong").exists() == is_set_aside


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_is_lost(release, tmp_path):
    def contents(store):
        files = files_of(store)
        records = (json.loads(text) for path, text in files.items() if path.match("*/*.json*"))
        numbers = [[record.get(n) for n in ("result", "areas", "history")] for record in records]
        arrays = [content for path, content in files.items() if ".json" not in path.name]
        return sorted(map(json.dumps, numbers)), sorted(arrays)

    store = copied_store(release, tmp_path)
    before = contents(store)
    migrate(store)
    assert contents(store) == before


@pytest.mark.parametrize("has_record", [True, False])
def test_a_checkpoint_is_resumed(has_record, tmp_path, monkeypatch):
    store = copied_store("0.3.0", tmp_path)
    (record,) = (p for p in store.root.glob("solves/*") if b'"time_limit"' in p.read_bytes())
    if not has_record:  # as after Ctrl-C
        (store.root / "logs").mkdir()
        settings = json.dumps(json.loads(record.read_bytes())["settings"])
        store.log_path(f"solve-{record.stem}").write_text(f"{settings}\nStopped.\n")
        record.unlink()
    table = evaluated(tmp_path, "discs", monkeypatch, scenarios={"longer": {"normal": [2, 1]}})
    assert table["status"][0] == "converged"
    assert "Resuming from the checkpoint" in store.log_path(f"solve-{table['case'][0]}").read_text()


def test_of_two_spellings_that_with_fields_stays_and_its_log_tells_its_start(tmp_path):
    for place, name in enumerate(("spheres", "typed_defaults")):
        store = Store(tmp_path / name)
        key = [write_earlier(store, own) for own in ("spheres", "typed_defaults")][place]
        for path in (store.fields_path(key), store.log_path(f"solve-{key}")):
            path.parent.mkdir()
            path.write_text(WARM_START)
        migrate(store)
        (key,) = store.listed_keys()
        assert store.read_solve(key)["result"]["status"] == name
        assert store.fields_path(key).exists() and store.started_warm(key)


def test_a_function_s_solve_gets_the_digest_of_its_cell(tmp_path):
    store, arrays = Store(tmp_path), {"labels": np.eye(8, dtype=np.uint8)}
    cell = store.read_solve(write_earlier(store, "python"))["settings"]["microstructure"]
    np.savez(store.labels_path(cell), **arrays)
    migrate(store)
    assert store.read_solve(*store.listed_keys())["cell_digest"] == digest_of(arrays)


def test_a_stop_at_any_step_changes_nothing_in_the_end(tmp_path, monkeypatch):
    small = copied_store("0.3.0", tmp_path / "small")
    # Of the many solves behind the estimates, one each is enough here.
    for name in ("material", "scan"):
        for line in (tmp_path / f"small/results/{name}/results.csv").read_text().splitlines()[2:]:
            solve = small.read_solve(key := line.split(",")[1])["settings"]["microstructure"]
            for path in small.solve_path(key), *small.root.glob(f"microstructures/{solve}.*"):
                path.unlink()
    whole = Store(shutil.copytree(small.root, tmp_path / "whole"))
    migrate(whole)

    def stopping(action, steps, last):
        def act(path, *arguments, **options):
            if path.exists() and next(steps) == last:
                raise KeyboardInterrupt
            return action(path, *arguments, **options)

        return act

    for last in count():
        store, steps = Store(shutil.copytree(small.root, tmp_path / str(last))), count()
        with monkeypatch.context() as patch:
            for name in ("replace", "unlink"):
                patch.setattr(Path, name, stopping(getattr(Path, name), steps, last))
            try:
                migrate(store)
                break
            except KeyboardInterrupt:
                pass
        migrate(store)
        assert files_of(store) == files_of(whole), last
    assert last > 40


def test_after_a_kill_several_at_once_finish_it_and_one_says_so(tmp_path):
    whole, store = (copied_store("0.3.0", tmp_path / name) for name in ("whole", "killed"))
    before = files_of(store)
    migrate(whole)
    killed = subprocess.run([sys.executable, "-c", KILLED, store.root], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert files_of(store) not in (before, files_of(whole))
    with ThreadPoolExecutor(4) as pool:
        assert sum(map(bool, pool.map(migrate, [store] * 4))) == 1
    assert files_of(store) == files_of(whole)


def test_a_current_store_is_not_read_and_an_absent_one_not_made(tmp_path, monkeypatch):
    assert migrate(Store(tmp_path / "absent")) is None and not any(tmp_path.iterdir())
    store = copied_store("0.2.0", tmp_path)
    migrate(store)
    files = files_of(store)
    (store.root / STAMP).write_text("{")
    assert migrate(store) is None and files_of(store) == files
    monkeypatch.delattr(migration, "sound_record")
    assert migrate(store) is None


def test_a_newer_store_is_refused_and_left_alone(tmp_path):
    store = copied_store("0.2.0", tmp_path)
    write_json(store.root / STAMP, {"format": 3})
    files = files_of(store)
    with pytest.raises(InputError, match="Upgrade ccmf"):
        migrate(store)
    assert files_of(store) == files


def test_a_store_that_cannot_be_written_is_refused_only_if_it_is_old(tmp_path, monkeypatch):
    old, current = (copied_store("0.2.0", tmp_path / name) for name in ("old", "current"))
    migrate(current)
    (current.root / STAMP).unlink()

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "replace", refuse)
    assert migrate(current) is None
    with pytest.raises(InputError, match=r"Permission denied.*Copy it"):
        migrate(old)
    assert files_of(old) == files_of(Store(folder_of("0.2.0") / "results/_store"))
