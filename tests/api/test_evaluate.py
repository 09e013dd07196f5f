"""`ccmf.evaluate`: the values of a study in the caller's process."""

import pytest
from support import DISCS

import ccmf
from ccmf.execution import solving

LAYERS = {
    "microstructure": {"kind": "laminate", "shape": (8, 8), "fraction": 0.25},
    "gamma": {"matrix": 1, "layer": 3},
    "sweep": {"normal": ("x", "y")},
}
HOLES = {
    "microstructure": {"kind": "spheres", "shape": [32, 32], "fraction": 0.1},
    "gamma": {"matrix": 1},
    "sweep": {"gamma.sphere": [0.5, 0.2, 0]},
    "accuracy": 0.2,
}


@pytest.mark.parametrize("more", [{}, {"accuracy": 0.05}])
def test_a_laminate_has_its_closed_forms_and_nothing_is_written(tmp_path, monkeypatch, more):
    monkeypatch.chdir(tmp_path)
    table = ccmf.evaluate(LAYERS | more)
    assert list(table["gamma_eff"]) == pytest.approx([1, 1.5], rel=5e-3)
    assert ("error" in table) == bool(more) and not list(tmp_path.iterdir())


def test_a_store_spares_the_second_call_every_solve(tmp_path, monkeypatch):
    first = ccmf.evaluate(LAYERS, tmp_path)
    monkeypatch.delattr(solving, "solve_in_chain")
    assert ccmf.evaluate(LAYERS, tmp_path).equals(first)


def test_a_stopped_search_keeps_each_finished_solve_and_ends_the_same(tmp_path, monkeypatch):
    whole, solve, calls = ccmf.evaluate(HOLES), solving.solve_in_chain, []

    def stop_at_the_fifth(*arguments):
        calls.append(1)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return solve(*arguments)

    monkeypatch.setattr(solving, "solve_in_chain", stop_at_the_fifth)
    with pytest.raises(KeyboardInterrupt):
        ccmf.evaluate(HOLES, tmp_path)
    damaged, *others = tmp_path.glob("solves/*.json")
    assert len(others) == 3
    damaged.write_text("{")
    with pytest.warns(UserWarning, match="is damaged"):
        resumed = ccmf.evaluate(HOLES, tmp_path)
    assert list(resumed["gamma_eff"]) == list(whole["gamma_eff"])
    for key in resumed["point"]:
        assert (tmp_path / f"estimates/{key}.json").exists()
        assert (tmp_path / f"logs/solve-{key}.log").exists()


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ("mine.yaml", "must be a dict"),
        (DISCS | {"nromal": "x"}, "Did you mean normal"),
        (DISCS | {"sweep": {"microstructure.fraction": [0.3, 0.95]}}, "jam"),
        (DISCS | {"sweep": {"gamma.sphere": {"from": -1e308, "to": 1e308, "count": 3}}}, "apart"),
        (
            DISCS
            | {"sweep": {"gamma.sphere": {"from": 1, "to": 2}}, "design": {"samples": 100_000}}
            | {"scenarios": {f"s{k}": {} for k in range(200)}},
            "limit of 100,000",
        ),
    ],
)
def test_mistakes_and_failures_are_input_errors(study, words):
    with pytest.raises(ccmf.InputError, match=words):
        ccmf.evaluate(study)


def test_a_store_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ccmf.InputError, match="file"):
        ccmf.evaluate(LAYERS, tmp_path / "file" / "store")


def test_a_design_keeps_the_points_that_earlier_releases_gave():
    sweep = {f"gamma.{phase}": {"from": 0, "to": 1} for phase in ("matrix", "layer")}
    table = ccmf.evaluate(LAYERS | {"sweep": sweep, "design": {"samples": 16}})
    assert list(table["gamma.matrix"][:2]) == [0.85059, 0.45156]
    assert list(table["gamma.layer"][:2]) == [0.93137, 0.16694]
