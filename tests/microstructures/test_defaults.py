"""With no option, a generated kind gives the value of its geometry, or of its material."""

import numpy as np
import pytest
from geometries import kind_of
from scipy.spatial import KDTree
from support import study_of

import ccmf

TOUGH = {"matrix": 1, "sphere": 10}
PORES = {"microstructure": {"kind": "spheres"}, "gamma": {"matrix": 1, "sphere": 0}}


def test_tough_spheres_have_the_value_of_their_geometry():
    cell = {"kind": "spheres", "shape": [48] * 3, "count": 50, "fraction": 0.5}
    (of_study,) = ccmf.evaluate({"microstructure": cell, "gamma": TOUGH})["gamma_eff"]
    assert of_study == pytest.approx(1.08, rel=0.03)
    assert ccmf.generate(**cell).solve(TOUGH).gamma_eff == pytest.approx(1.08, rel=0.03)


def test_three_lines_ask_for_the_material_s_value(tmp_path):
    study = study_of(tmp_path, PORES | {"sweep": {"microstructure.fraction": [0.1, 0.3]}})
    assert [row.accuracy.target for row in study.rows] == [0.05, 0.05]


def test_one_scenario_without_a_shape_decides_for_the_whole_study(tmp_path):
    cell = {"shape": [32, 32], "count": 5, "fraction": 0.2}
    scenarios = {"cell": {"microstructure": cell}}
    assert study_of(tmp_path, PORES | {"scenarios": scenarios}).accuracy is None
    scenarios["material"] = {"microstructure": {"fraction": 0.2}}
    assert all(row.accuracy for row in study_of(tmp_path, PORES | {"scenarios": scenarios}).rows)


def test_a_method_for_comparison_stays_on_the_plain_grid(tmp_path):
    cell = {"kind": "spheres", "shape": [16, 16], "count": 3, "fraction": 0.3}
    sweep = {"solver.discretization": ["ccmf", "rotated"]}
    rows = study_of(tmp_path, {"microstructure": cell, "gamma": TOUGH, "sweep": sweep}).rows
    assert [row.case.microstructure.subvoxels for row in rows] == [8, 1]


def test_a_dense_packing_does_not_crystallize():
    def order(**more):
        """Steinhardt's Q6 of the whole cell, by the addition theorem. A crystal has about 0.5."""
        cell = {"kind": "spheres", "shape": [32] * 3, "count": 32, "fraction": 0.55} | more
        centres = kind_of(cell).pack()[0]
        near = KDTree(centres, boxsize=1).query(centres, 13)[1][:, 1:]
        bonds = ((centres[near] - centres[:, None] + 0.5) % 1 - 0.5).reshape(-1, 3)
        bonds /= np.linalg.norm(bonds, axis=1, keepdims=True)
        return np.sqrt(np.polynomial.Legendre.basis(6)(bonds @ bonds.T).mean())

    default, packed, long = (
        np.mean([order(seed=seed, **more) for seed in range(4)])
        for more in ({}, {"equilibration": 0}, {"equilibration": 10_000})
    )
    assert default < 1.15 * packed < long


def test_generate_gives_its_kind_s_warnings(tmp_path):
    (path := tmp_path / "a.csv").write_text("x,y,z,radius,type\n1,1,1,0.9,a\n3,3,3,0.9,b\n")
    with pytest.warns(UserWarning, match="are all taken as one phase"):
        ccmf.generate("particle_list", path=path, box=4, shape=(8, 8, 8))
