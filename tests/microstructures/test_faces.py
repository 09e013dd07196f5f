"""A cell that is periodic by default is refused where its opposite faces plainly differ."""

import numpy as np
import pytest
from geometries import kind_of
from scipy.ndimage import gaussian_filter
from support import study_of

from ccmf import InputError
from ccmf.execution.questions import require_answers
from ccmf.microstructures.faces import axes_with_overlaps, axes_with_seam
from ccmf.microstructures.packing.rods import Rods

BOXES = """
import numpy as np
def f(shape, seed: int):
    x, y = np.indices(shape)
    return ((x - 7 * seed) % 128 < np.where(y < 16, 20, 30)) & (y % 16 < 8)
"""
RAMP = "import numpy as np\ndef f(shape):\n    x, y = np.indices(shape)\n    return y < x / 2 + 4"


def noise(shape, sigma, share, seed, mode):
    values = gaussian_filter(np.random.default_rng(seed).normal(size=shape), sigma, mode=mode)
    return values < np.quantile(values, share)


@pytest.mark.parametrize("shape", [(16, 16), (64, 64), (200, 200), (20, 20, 20)])
def test_periodic_noise_has_no_seam(shape):
    cells = [(sigma, share) for sigma in (0.3, 1, 3) for share in (0.03, 0.5)]
    found = [axes_with_seam(noise(shape, *own, k, "wrap")) for own in cells for k in range(40)]
    assert not any(found)


@pytest.mark.parametrize("shape", [(128, 128), (32, 32, 32)])
def test_a_piece_of_noise_has_one(shape):
    assert all(axes_with_seam(noise(shape, 2, 0.3, k, "reflect")) for k in range(20))


def test_a_boundary_on_a_face_is_no_seam():
    x, y = np.indices((64, 64))
    for labels in (x < 5, x // 32 == y // 32, x < 0, (x + y // 32 * 16) // 32 % 2):
        assert not axes_with_seam(labels)


def test_a_function_must_state_its_boundary(tmp_path):
    (tmp_path / "f.py").write_text(RAMP)
    cell = {"kind": "python", "file": "f.py", "function": "f", "shape": [32, 32]}
    study = {"microstructure": cell | {"phases": {0: "a", 1: "b"}}, "gamma": {"a": 1, "b": 2}}
    with pytest.raises(InputError, match=r"along x.*glued_sides.*boundary: periodic"):
        require_answers(study_of(tmp_path, study).rows[0].case)
    for boundary in ("periodic", "glued_sides"):
        require_answers(study_of(tmp_path, study | {"boundary": boundary}).rows[0].case)


def test_flat_sides_that_meet_a_face_by_chance_are_no_seam(tmp_path):
    (tmp_path / "f.py").write_text(BOXES)
    cell = {"kind": "python", "file": "f.py", "function": "f", "shape": [128, 32], "seed": 0}
    study = {"microstructure": cell | {"phases": {0: "a", 1: "b"}}, "gamma": {"a": 1, "b": 2}}
    case = study_of(tmp_path, study).rows[0].case
    assert axes_with_seam(case.microstructure.voxel_cell().labels) == ["x"]
    require_answers(case)


def test_a_list_cut_from_a_larger_packing_must_state_it(tmp_path):
    cell = {"kind": "spheres", "shape": [64] * 3, "count": 600, "fraction": 0.45}
    centres, radii = kind_of(cell).pack()

    def ask(edge, **more):
        rows = np.column_stack([centres, radii])[(centres < edge).all(axis=1)]
        np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="x,y,z,radius", comments="")
        cell = {"kind": "particle_list", "path": "a.csv", "box": edge, "shape": [32] * 3} | more
        study = {"microstructure": cell, "gamma": {"matrix": 1, "particle": 2}}
        require_answers(study_of(tmp_path, study).rows[0].case)

    ask(1)
    ask(0.6, periodic=False)
    with pytest.raises(InputError, match="periodic: false"):
        ask(0.6)


@pytest.mark.parametrize("ndim", [2, 3])
@pytest.mark.parametrize("count", [1, 8, 200])
def test_particles_that_overlap_anywhere_have_no_seam(ndim, count):
    for seed in range(30):
        centres = np.random.default_rng(seed).random((count, 3)) * (np.arange(3) < ndim)
        radii = np.full(count, 0.4 / count ** (1 / ndim))
        assert not axes_with_overlaps(Rods.balls(centres, radii), np.ones(ndim))
