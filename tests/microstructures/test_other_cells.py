"""One geometry on another grid, and other samples of one material."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.spatial.transform import Rotation

from ccmf.microstructures import KINDS
from ccmf.microstructures.generators.generated import NEARLY
from ccmf.study.case import Case

CUBE = {"shape": [12, 12, 12], "subvoxels": 4}
FIBERS = CUBE | {"diameter": 2, "fraction": 0.1, "aspect_ratio": 4, "orientation": [0.8, 0.1, 0.1]}
RANDOM = {
    "spheres": CUBE | {"count": 8, "fraction": 0.3},
    "fibers": FIBERS,
    "blobs": {"shape": [24, 24], "subvoxels": 4, "porosity": 0.3, "feature_size": 6},
    "polycrystal": {"shape": [24, 24], "subvoxels": 4, "count": 9},
}
REGULAR = {
    "single_sphere": CUBE | {"diameter": 7},
    # Another fraction is shifted, so that the layer starts on a face of each grid.
    "laminate": CUBE | {"fraction": 0.5, "axis": [1, 1, 0]},
}


def kind_of(name):
    return KINDS[name](kind=name, **(RANDOM | REGULAR)[name])


@pytest.mark.parametrize("name", RANDOM | REGULAR)
def test_a_refined_kind_has_the_same_geometry(name):
    coarse, fine = kind_of(name).build(), kind_of(name).refined(3).build()
    assert fine.labels.shape == tuple(3 * length for length in coarse.labels.shape)
    on_fine_grid = coarse.geometry.labels_at_midpoints(fine.labels.shape, periodic=True)
    assert np.mean(on_fine_grid == fine.labels) > 0.999


@pytest.mark.parametrize("name", RANDOM)
def test_an_enlarged_kind_has_more_features_of_the_same_width(name):
    kind = kind_of(name)
    larger, smallest = kind.enlarged(2), kind.enlarged(8).smallest_sample()
    assert larger.feature_width() == pytest.approx(kind.feature_width(), rel=0.01)
    assert larger.grid() == tuple(2 * length for length in kind.grid())
    assert 1 <= smallest.feature_width() / kind.coarsest_width < 1.3
    assert NEARLY <= smallest.feature_count() / kind.fewest_features() < 2 ** len(kind.shape)


@pytest.mark.parametrize("name", REGULAR)
def test_a_regular_cell_has_no_other_samples(name):
    family = kind_of(name).family()
    assert (family.is_random, family.count(0), family.count(1)) == (False, 1, 0)


def test_turned_fibers_point_where_their_axis_went():
    rotation = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    reached = np.array(
        kind_of("fibers").enlarged(2).rotated(rotation).build().details["orientation"]
    )
    assert rotation[:, 0] @ reached @ rotation[:, 0] == pytest.approx(0.8, abs=0.01)


def test_an_axis_across_a_fiber_and_an_endless_equilibration_are_refused():
    gamma = {"matrix": 1, "fiber": {"axial": 5, "transverse": 1, "axis": [1, 0, 0]}}
    with pytest.raises(ValidationError, match=r"Remove gamma\.fiber\.axis"):
        Case(microstructure={"kind": "fibers", **FIBERS}, gamma=gamma)
    with pytest.raises(ValidationError, match="equilibration"):
        KINDS["spheres"](kind="spheres", **RANDOM["spheres"], equilibration=1e15)
