"""The crack's area in each phase, and the fields that it is measured on."""

import numpy as np
import pytest
from support import DISCS, solve_study

from ccmf.execution import solving

PACKED = {"kind": "spheres", "shape": [32, 32], "count": 6, "fraction": 0.55}


def test_the_areas_of_a_laminate_have_their_closed_form(tmp_path):
    cell = {"kind": "laminate", "shape": [8, 8], "fraction": 0.25}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "layer": 3}}
    _, table, _ = solve_study(tmp_path, content | {"sweep": {"normal": ["x", "y"]}})
    areas = table[["area.matrix", "area.layer"]].to_numpy()
    assert areas == pytest.approx(np.array([[1, 0], [0.75, 0.25]]), abs=2e-3)


@pytest.mark.parametrize(("gamma", "boundary"), [(0.4, "periodic"), (1.15, "mirror")])
def test_an_area_is_the_derivative_by_that_phases_gamma(tmp_path, gamma, boundary):
    step = 0.01
    content = {
        "microstructure": PACKED,
        "gamma": {"matrix": 1},
        "normal": [2, 1],
        "boundary": boundary,
        "solver": {"tol": 1e-5},
        "sweep": {"gamma.sphere": [gamma - step, gamma, gamma + step]},
    }
    _, table, _ = solve_study(tmp_path, content)
    below, _, above = table["gamma_eff"]
    assert table["area.sphere"][1] > 0.05
    assert table["area.sphere"][1] == pytest.approx((above - below) / (2 * step), abs=4e-3)
    energy = table["area.matrix"] + table["gamma.sphere"] * table["area.sphere"]
    assert list(energy) == pytest.approx(list(table["upper"]), rel=1e-6)


def test_a_method_for_comparison_has_no_areas(tmp_path):
    _, table, _ = solve_study(tmp_path, DISCS | {"solver": {"penalty": "constant"}})
    assert table["area.sphere"].isna().all()


def test_fields_are_stored_only_on_request_and_then_take_one_solve(tmp_path, monkeypatch):
    solves, solve = [], solving.solve_in_chain
    monkeypatch.setattr(
        solving, "solve_in_chain", lambda *a, **k: solves.append(1) or solve(*a, **k)
    )
    plain = DISCS | {"microstructure": DISCS["microstructure"] | {"subvoxels": 1}}
    _, _, store = solve_study(tmp_path, plain)
    assert not (store.root / "fields").exists()
    _, table, _ = solve_study(tmp_path, plain | {"fields": True, "sweep": {"normal": ["x", "y"]}})
    # One without fields, that one again for its fields, and the new case.
    assert len(solves) == 3
    for axis, case in table.iterrows():
        fields = store.read_fields(case["case"])
        assert np.mean(np.where(fields.labels, 5, 1) * fields.cut) == pytest.approx(case["upper"])
        assert fields.flow[axis].mean() == pytest.approx(case["lower"], rel=1e-5)
