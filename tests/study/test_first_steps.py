"""Slips that newcomers make, and the cures that they are given."""

import numpy as np
import pytest
import tifffile
import yaml
from click.testing import CliRunner

import ccmf
from ccmf.cli import main
from ccmf.study.reading.messages import FORMS

GRAINS = "microstructure: {kind: polycrystal, shape: [16, 16], count: 4}\n"
CRYSTALS = GRAINS + "symmetry: {grain: cubic}\n"
CUBE = "{cleavage: {cube: {plane: [1, 0, 0], energy: 1}}, otherwise: %g}"
ONE = "gamma: {grain: 1}\n"
PORES = "gamma: {matrix: 1, sphere: 0}\nmicrostructure: {kind: spheres, %s}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def said(*words, status=2):
    result = CliRunner().invoke(main, words)
    assert result.exit_code == status, result.output
    return result.output


def checked(tmp_path, text, status=2):
    (tmp_path / "mine.yaml").write_text(text)
    return said("check", "mine.yaml", status=status)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (PORES % "fraction: 20%", "Write 20 % as 0.2"),
        (PORES % "fraction: 20", "Write 20 % as 0.2"),
        (PORES % "fraction: 0.2, count: 4, shape: 32", "as in [32, 32, 32]"),
        (GRAINS + "gamma: {grain:1}", "Put a space after the colon"),
        (GRAINS + "gamma: {grain: 20 J/m2}", "with no unit"),
        (GRAINS + ONE + "symmetry: cubic", "as in {grain: cubic}"),
        (GRAINS + ONE + "interface: {grain: 0.5}", "as in interface: {grain: {grain: 0.5}}"),
        (CRYSTALS + ONE + "interface: {grain: {misorientation: {5: 1}}}", "needs both phases"),
        (
            CRYSTALS + ONE + "interface: {grain: {grain: {misorientation: {0.09: 1, 0.26: 0.4}}}}",
            "look like radians",
        ),
        (
            CRYSTALS + "gamma: {grain: {cleavage: {plane: [1, 0, 0], energy: 1}, otherwise: 3}}",
            "as in cleavage: {cube: {plane",
        ),
        ("microstructure: {kind: foam, porosity: 0.9}\n" + ONE, "It is open or closed"),
        ("microstructure: {kind: ebsd}\n" + ONE, "That is kind: image"),
        ("studies: [a.yaml]", "a list of studies"),
    ],
)
def test_a_slip_gets_its_cure(tmp_path, text, cure):
    assert cure in checked(tmp_path, text)


@pytest.mark.parametrize("form", ["sphere", "fiber", "spheroid", "polyhedron", "continuous_fiber"])
def test_a_misspelt_setting_of_any_form_is_named(tmp_path, form):
    cell = {"kind": "particles", "populations": {"a": {"form": form, "fracton": 0.1}}}
    text = yaml.dump({"microstructure": cell, "gamma": {"matrix": 1, "a": 0}})
    assert "a.fracton: unknown setting. Did you mean fraction?" in checked(tmp_path, text)
    assert len(FORMS) == 5


def test_planes_that_no_crack_would_use_give_a_warning(tmp_path):
    for otherwise, is_warned in ((0.5, True), (3, False)):
        output = checked(tmp_path, f"{CRYSTALS}gamma: {{grain: {CUBE % otherwise}}}", status=0)
        assert ("no crack uses them" in output) == is_warned
    assert "Did you mean mine.yaml?" in said("status", "mine")


def test_a_generated_cell_takes_the_symmetry_that_cleavage_asks_for():
    study = yaml.safe_load(f"{CRYSTALS}gamma: {{grain: {CUBE % 3}}}")
    cell = ccmf.generate(**study["microstructure"])
    solution = cell.solve(study["gamma"], symmetry=study["symmetry"])
    assert solution.gamma_eff == pytest.approx(ccmf.evaluate(study)["gamma_eff"][0], rel=1e-3)


def test_a_geometry_whose_hole_misses_the_box_gives_a_warning():
    hole = ccmf.Geometry(lambda x, y: np.hypot(x + 1, y + 1) < 0.3, (1, 1), 0.3)
    with pytest.warns(UserWarning, match="the whole cell is 0, and the other phases are absent"):
        ccmf.evaluate({"microstructure": hole, "gamma": {0: 1, 1: 0}})


def test_slips_in_a_geometry_get_their_cures():
    with pytest.raises(ccmf.InputError, match="must take x, y, one for each edge"):
        ccmf.Geometry(lambda x, y, z: x < y + z, (1, 1), 0.3)
    branching = ccmf.Geometry(lambda x, y: 1 if x < y else 0, (1, 1), 0.3)
    with pytest.raises(ccmf.InputError, match=r"write np\.where"):
        ccmf.evaluate({"microstructure": branching, "gamma": {0: 1, 1: 0}})


def test_a_blank_scan_is_left_out_of_a_series(tmp_path):
    scan = np.zeros((16, 16), np.uint8)
    tifffile.imwrite("blank.tif", scan)
    tifffile.imwrite("dense.tif", scan + 1)
    (tmp_path / "sheet.csv").write_text("microstructure.path\nblank.tif\ndense.tif\n")
    text = "microstructure: {kind: image, section: extruded, phases: {0: pore, 1: solid}}\n"
    output = checked(tmp_path, text + "gamma: {pore: 0, solid: 1}\ndesign: {table: sheet.csv}", 0)
    assert "blank.tif: is all pore" in output and ". The file is left out of all tables" in output
    assert "1 case," in output


def test_inspect_says_what_it_cannot_do_with_a_list(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z,r\n1,1,1,1\n")
    (tmp_path / "b.csv").write_text("x,y,z,Size\n1,1,1,1\n")
    assert "ccmf check --preview" in said("inspect", "a.csv", "--preview", "a.png")
    assert "no size in" in (output := said("inspect", "b.csv"))
    assert "--columns diameter=Size" in output


@pytest.mark.parametrize("more", [{"accuracy": 0.1}, {}])
def test_a_store_that_cannot_be_written_is_named(tmp_path, more):
    (tmp_path / "taken").touch()
    with pytest.raises(ccmf.InputError, match=r"taken/logs/.*Not a directory\. Check the path"):
        ccmf.evaluate(yaml.safe_load(GRAINS + ONE) | more, store="taken")
