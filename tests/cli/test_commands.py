import json
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DISCS, cli_json, discs_of, plan_of, read, run_cli, write_study

from ccmf import Progress
from ccmf.base.memory import format_bytes
from ccmf.cli import main
from ccmf.cli.solve import share_done
from ccmf.images.settings import ImageSettings
from ccmf.solver.printing import describe_bounds


@pytest.fixture
def layers(tmp_path):
    """Eight pages of 6 columns and 5 rows; the last two are bright."""
    pages = np.full((8, 5, 6), 40, np.uint8)
    pages[6:] = 200
    tifffile.imwrite(tmp_path / "layers.tif", pages)
    return tmp_path / "layers.tif"


@pytest.mark.parametrize(("normal", "exact"), [("x", 3.25), ("0,2,0", 3.25), ("Z", 1)])
def test_solve_gives_the_closed_forms_of_layers(layers, normal, exact):
    result = cli_json("solve", layers, "--gamma", "0=1,1=10", "--threshold", 99, "--normal", normal)
    assert result["lower"] <= exact <= result["upper"]
    assert result["gamma_eff"] == pytest.approx(exact, rel=1e-3)
    assert (result["status"], result["boundary"]) == ("converged", "glued_sides")


@pytest.fixture
def hole(tmp_path):
    """A grey picture of a round hole, 42.6 pixels wide in 96."""
    distance = np.hypot(*(np.indices((96, 96)) - 47.5))
    tifffile.imwrite(tmp_path / "hole.tif", np.float32(100 + 50 * np.tanh((distance - 21.3) / 4)))
    options = ("--threshold", 100, "--crop", "none", "--section", "extruded")
    return tmp_path / "hole.tif", *options, "--gamma", "0=0,1=1"


def test_subvoxels_give_the_ligament_beside_a_round_hole_and_a_grid_error(hole):
    plain, cut = (cli_json("solve", *hole, "--downsample", 3, "--subvoxels", n) for n in (1, 8))
    assert plain["shape"] == cut["shape"] == [32, 32] and plain["grid_error"] is None
    exact = 1 - 42.6 / 96
    assert abs(cut["gamma_eff"] - exact) < min(0.01, abs(plain["gamma_eff"] - exact))
    image = read(hole[0], threshold=100, crop="none", section="extruded", downsample=3, subvoxels=8)
    solution = image.solve({0: 0, 1: 1})
    for name in ("lower", "upper", "grid_error"):
        assert cut[name] == pytest.approx(getattr(solution, name), rel=1e-6)


@pytest.mark.parametrize(("step", "is_coarse"), [(3, False), (12, True)])
def test_the_grid_error_is_called_an_estimate_and_a_large_one_gets_its_cure(hole, step, is_coarse):
    result = run_cli("solve", *hole, "--downsample", step, "--subvoxels", 8)
    assert result.exit_code == 0 and "with an estimated grid error of" in result.stdout
    assert ("above 5 % of gamma_eff. Lower --downsample" in result.stderr) == is_coarse


def test_solve_exits_with_3_when_it_stops_early(tmp_path):
    noise = np.random.default_rng(0).integers(0, 2, (16, 16), np.uint8)
    tifffile.imwrite(tmp_path / "noise.tif", noise)
    options = ("--gamma", "0=1,1=10", "--section", "extruded", "--max-iterations", 2, "--json")
    result = run_cli("solve", tmp_path / "noise.tif", *options)
    assert result.exit_code == 3
    assert json.loads(result.stdout)["status"] == "iteration_limit"
    assert "not converged" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--gamma", "0=1,1=10"], "has the labels 40 (75 %), 200 (25 %)"),
        (["--gamma", "40=1,200=-1"], "negative"),
        (["--gamma", "40=1,200=nan"], "label=value"),
        (["--gamma", "40=1,200=2,5"], "label=value"),
        (["--gamma", "40=1,40=2"], "twice"),
        (["--gamma", "40=1,200=2", "--normal", "1,1"], "does not fit a 3D cell"),
        (["--gamma", "40=1,200=2", "--normal", "0,0,0"], "normal is zero"),
        (["--gamma", "40=1,200=2", "--spacing", "1,1,0"], "spacing"),
        (["--gamma", "40=1,200=2", "--subvoxels", "0"], "--subvoxels"),
        (["--gamma", "0=1,1=2", "--threshold", "300"], "values run from 40 to 200"),
    ],
)
def test_solve_exits_with_2_on_bad_input(layers, options, message):
    result = run_cli("solve", layers, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_inspect_gives_shape_and_fractions(layers):
    summary = cli_json("inspect", layers)
    assert (summary["shape"], summary["fractions"]) == ([6, 5, 8], {"40": 0.75, "200": 0.25})
    assert cli_json("inspect", layers, "--threshold", "otsu")["fractions"] == {"0": 0.75, "1": 0.25}
    assert "6 x 5 x 8 (x, y, z)" in run_cli("inspect", layers).stdout


def test_inspect_says_what_connects(layers):
    assert cli_json("inspect", layers)["connects"] == {"40": ["x", "y"], "200": ["x", "y"]}
    np.save(layers.with_suffix(".npy"), np.eye(4))
    assert cli_json("inspect", layers.with_suffix(".npy"))["connects"]["1"] == []


def test_image_options_reach_the_reader(tmp_path):
    np.arange(6 * 5 * 8, dtype=">u2").tofile(tmp_path / "a.raw")
    raw = ("--shape", "6,5,8", "--dtype", "uint16", "--byte-order", "big", "--spacing", "1,1,2")
    summary = cli_json("inspect", tmp_path / "a.raw", *raw, "--crop", "1:5,:,0:2")
    assert (summary["shape"], summary["range"]) == ([4, 5, 2], [1, 58])
    assert (summary["spacing"], summary["fractions"]) == ([1, 1, 2], None)
    summary = cli_json("inspect", tmp_path / "a.raw", *raw, "--threshold", "59,119")
    assert summary["fractions"] == {"0": 0.25, "1": 0.25, "2": 0.5}


def test_inspect_writes_a_preview_but_never_over_the_image(layers):
    preview = layers.with_suffix(".png")
    assert run_cli("inspect", layers, "--preview", preview).exit_code == 0
    assert preview.read_bytes().startswith(b"\x89PNG")
    assert "other than the image" in run_cli("inspect", preview, "--preview", preview).stderr


def test_check_lists_the_cases_and_their_memory(tmp_path):
    sweep = {"microstructure.shape": [[16, 16], [20_000, 20_000, 20_000]]}
    path = write_study(tmp_path, DISCS | {"sweep": sweep})
    assert run_cli("check", path, "--mem-mb", 10**10).exit_code == 0
    result = run_cli("check", path)
    assert result.exit_code == 2
    assert "16 x 16 " in result.stdout
    assert "2 cases, 2 still to solve" in result.stdout
    assert "but this machine has" in result.stderr


def test_check_exits_with_2_on_a_bad_study(tmp_path):
    result = run_cli("check", write_study(tmp_path, DISCS | {"nromal": "x"}))
    assert result.exit_code == 2
    assert "Did you mean normal?" in result.stderr


@settings(max_examples=100, derandomize=True, deadline=None)
@given(lower=st.floats(1e-30, 1e30), gap=st.floats(0, 1))
def test_printed_bounds_stay_true(lower, gap):
    upper = lower * (1 + gap)
    shown = json.loads(describe_bounds(lower, upper))
    assert lower * (1 - 2e-5) <= shown[0] <= lower
    assert upper <= shown[1] <= upper * (1 + 2e-5)


def test_the_bar_fills_as_the_bounds_close():
    shares = [share_done(Progress(1, 0, lower, 1), tol=1e-4) for lower in (0, 0.99, 1)]
    assert shares == pytest.approx([0, 0.5, 1])


def test_check_states_the_memory_that_the_workflow_demands(tmp_path):
    path = write_study(tmp_path, discs_of(256, 256, 256) | {"fields": True})
    (task,) = plan_of([path]).due
    assert f"the largest needs {format_bytes(task.peak_bytes)}" in run_cli("check", path).output
    (without_fields,) = plan_of([write_study(tmp_path, discs_of(256, 256, 256))]).due
    assert task.peak_bytes > without_fields.peak_bytes + 4 * 4 * 256**3  # a flow and a cut


def test_check_refuses_a_study_whose_overlaid_study_is_invalid(tmp_path):
    write_study(tmp_path, DISCS | {"nromal": "x"}, "other")
    figures = [{"x": "contrast", "overlay": [{"study": "other.yaml"}]}]
    result = run_cli("check", write_study(tmp_path, DISCS | {"figures": figures}))
    assert (result.exit_code, "other.yaml: nromal" in result.stderr) == (2, True)


def test_check_and_the_plan_refuse_a_label_with_bad_mathematics(tmp_path):
    good, bad = (
        write_study(tmp_path, DISCS | {"figures": [{"x": "contrast", "ylabel": label}]}, name)
        for name, label in (("good", r"$\frac{a}{b}$"), ("bad", r"$\frac{a$"))
    )
    assert run_cli("check", good).exit_code == 0
    result = run_cli("check", bad)
    assert result.exit_code == 2
    assert "bad.yaml: figures: gamma_eff: ylabel: cannot typeset" in result.stderr
    with pytest.raises(ValueError, match="cannot typeset"):
        plan_of([bad])


def test_a_label_without_mathematics_does_not_load_matplotlib(tmp_path):
    path = write_study(tmp_path, DISCS | {"figures": [{"x": "contrast", "ylabel": "plain"}]})
    code = "import sys, pathlib; from ccmf.pipeline.plan import Plan; "
    code += "import types; from ccmf.base.memory import UNLIMITED;"
    code += "Plan([pathlib.Path(sys.argv[1])], types.SimpleNamespace(memory=UNLIMITED));"
    code += "print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert "ccmf.execution.preflight" in modules and "matplotlib" not in modules


def test_inspect_takes_the_columns_of_a_list(tmp_path, layers):
    (path := tmp_path / "a.csv").write_text("x,y,z,Big,time\n1,1,1,0.5,0\n3,3,3,0.75,1\n")
    summary = cli_json("inspect", path, "--columns", "diameter=Big, ignore=time")
    assert (summary["spheres"], summary["diameters"]) == (2, [0.5, 0.75])
    assert "each role once" in run_cli("inspect", path, "--columns", "x=1,x=2").stderr
    assert "only for a list" in run_cli("inspect", layers, "--columns", "x=1").stderr


def test_each_setting_of_an_image_is_an_option_with_its_help():
    helps = {option.name: vars(option).get("help") for option in main.commands["inspect"].params}
    assert all(helps[name] for name in ImageSettings.model_fields)
