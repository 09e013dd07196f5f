"""The paper's studies on small cells, checked by what holds at any size."""

import shutil

import numpy as np
import pytest
from support import DISCS, ROOT, plan_of, solve_study, study_of

from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.pipeline.drawing import draw_figures
from ccmf.reporting.findings import warnings_of
from ccmf.store.records import STORE
from ccmf.study.reading.yaml_file import read_yaml

FOLDER = ROOT / "config" / "studies" / "paper"
FEW_DISCS = {"shape": [16, 16], "count": 4}
FEW_FIBERS = {"shape": [24] * 3, "count": 20, "diameter": 3, "aspect_ratio": 6}
FEW_PORES = {"shape": [20] * 3, "count": 30}
SMALL = {
    "sphere": {"shape": [16] * 3, "diameter": 8},
    "discs": FEW_DISCS,
    "disc_solvers": FEW_DISCS,
    "fibers": FEW_FIBERS,
    "fibers_round": FEW_FIBERS,
    "fibers_cut_cells": FEW_FIBERS | {"shape": [12] * 3, "diameter": 1.5},
    "fiber_contrast": FEW_FIBERS,
    "fiber_iterations": FEW_FIBERS,
    "pores": FEW_PORES,
    "pores_equilibrated": FEW_PORES,
    "pores_cut_cells": FEW_PORES | {"shape": [12] * 3},
    "sand": {"shape": [32] * 3, "count": 40},
}

pytestmark = pytest.mark.xdist_group("paper")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(FOLDER, tmp_path_factory.mktemp("paper") / "studies")


def run_small(name, folder, max_iterations=300, **sweep):
    """The first seed only. `sweep` replaces the values of settings of the microstructure."""
    content, _ = read_yaml(FOLDER / f"{name}.yaml")
    content["microstructure"] |= SMALL[name]
    for setting, values in sweep.items():
        content["sweep"][f"microstructure.{setting}"] = values
    for scenario in (content, *content.get("scenarios", {}).values()):
        scenario.get("sweep", {}).pop("microstructure.seed", None)
        if "max_iterations" in scenario.get("solver", {}):
            scenario["solver"]["max_iterations"] = max_iterations
    return solve_study(folder, content, name)


def overlap(table):
    return table["lower"].max() <= table["upper"].min()


def test_the_one_command_runs_every_study_and_so_do_these_tests():
    listed = read_yaml(ROOT / "config" / "paper.yaml")[0]["studies"]
    assert sorted(ROOT / path for path in listed) == sorted(FOLDER.glob("*.yaml"))
    assert {path.stem for path in FOLDER.glob("*.yaml")} == set(SMALL)


@pytest.mark.parametrize("name", ["sphere", "discs", "fibers", "pores", "sand"])
def test_the_paper_s_own_studies_state_its_plain_grid_and_its_packings(folder, name):
    for row in study_of(folder, (FOLDER / f"{name}.yaml").read_text(encoding="utf-8")).rows:
        assert row.value("microstructure.subvoxels") == 1
        assert not row.value("microstructure.equilibration")


def test_the_crack_misses_the_sphere_and_ccmf_has_the_smoothest_flow(folder):
    study, table, store = run_small("sphere", folder)
    assert list(table["gamma_eff"]) == pytest.approx([1, 1, 1], abs=1e-3)
    flows = [np.linalg.norm(store.read_fields(key).flow[..., 8], axis=0) for key in table["case"]]
    wiggles = [np.abs(np.diff(flow, 2, axis=0)).mean() for flow in flows]
    assert wiggles[0] < min(wiggles[1:])
    panels = draw(study.figure("slices"), Results(study, table, store)).figure.axes
    assert panels[1].get_title("left") == "(b) discretization = rotated"
    assert np.allclose(panels[4].images[0].get_array(), flows[1].T / table["gamma_eff"][1])


def test_all_solvers_enclose_the_interior_point_value_of_their_discretization(folder):
    study, table, store = run_small("disc_solvers", folder, gap=[0.1])
    assert not overlap(table)
    assert table.groupby("solver.discretization")[["lower", "upper"]].apply(overlap).all()
    records = {case: store.read_solve(case) for case in table["case"]}
    panels = draw(study.figure("convergence"), Results(study, table, store)).figure.axes
    assert [len(axes.lines) for axes in panels] == [9] * 6
    assert panels[3].get_title("left") == "(b) discretization = rotated"
    residuals = [sample["residual"] for sample in records[table["case"][0]]["trace"]]
    assert list(panels[1].lines[0].get_ydata()) == residuals


def test_tough_discs_raise_the_energy_but_less_than_their_mean(folder):
    _, table, _ = run_small("discs", folder)
    assert set(table["status"]) == {"converged"}
    assert table["gamma_eff"].between(1, 5.5).all()


@pytest.mark.parametrize("name", ["fibers", "fibers_cut_cells"])
def test_fibers_resist_most_across_their_main_direction(folder, name):
    x, y, z = run_small(name, folder)[1].query("scenario == 'apart'")["gamma_eff"]
    assert x > y > z >= 1


def test_equilibrated_pores_keep_their_volume(folder):
    _, table, _ = run_small("pores_equilibrated", folder)
    assert table["porosity"][0] == pytest.approx(0.4, abs=0.01)
    assert 0 < table["lower"][0] <= table["upper"][0] < 0.6


def test_round_ends_take_volume_from_the_fibers(folder):
    flat, rounded = (run_small(name, folder)[1].iloc[0] for name in ("fibers", "fibers_round"))
    share = 1 - 1 / (3 * FEW_FIBERS["aspect_ratio"])
    assert rounded["fraction.fiber"] == pytest.approx(share * flat["fraction.fiber"], rel=0.02)
    assert rounded["lower"] > 1


def test_the_energy_grows_with_the_contrast_ever_more_slowly(folder):
    _, table, _ = run_small("fiber_contrast", folder)
    assert table["gamma_eff"][0] == 1
    assert (table["upper"] >= table["lower"].cummax()).all()
    assert (table["gamma_eff"] / table["contrast"]).is_monotonic_decreasing


def test_the_papers_settings_agree_with_the_default(folder):
    _, table, _ = run_small("fiber_iterations", folder, max_iterations=5000)
    assert list(table["status"]) == ["residual_reached", "converged"]
    assert overlap(table)


@pytest.mark.parametrize(
    ("name", "packing"),
    [
        ("pores", "microstructure.gap"),
        ("pores_cut_cells", "scenario"),
    ],
)
def test_pores_weaken_by_more_than_their_share(folder, name, packing):
    _, table, _ = run_small(name, folder)
    assert table.groupby(packing)["gamma_eff"].is_monotonic_decreasing.all()
    assert (table["upper"] < 1 - table["porosity"]).all()


def test_sand_has_the_papers_order_and_a_gap_gives_the_grains_less_say(folder):
    table = run_small("sand", folder)[1]
    values = table.pivot(index="microstructure.gap", columns="scenario", values="gamma_eff")
    porous, tough_grains, weak_grains = values[["porous", "tough grains", "weak grains"]].values.T
    assert 0 < porous[1] < porous[0] < 0.6
    assert 1 <= tough_grains[1] < tough_grains[0] < weak_grains[0] < weak_grains[1]


@pytest.mark.filterwarnings("error")
def test_the_extra_figures_are_drawn_without_a_warning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solver = {"discretization": "rotated", "stop": "residual"}
    content = DISCS | {"solver": solver, "figures": ["slices", "convergence"]}
    study, table, _ = solve_study(tmp_path, content, store=STORE)
    assert list(table["status"]) == ["residual_reached"]
    plan = plan_of([study.path])
    for plots in plan.plots.values():
        draw_figures(plots, STORE, tmp_path)
    assert [*plan.warnings, *warnings_of(study, table, STORE)] == []
    for name in ("slices", "convergence"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
