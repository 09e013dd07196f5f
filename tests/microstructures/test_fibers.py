import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from packings import least_clearance, rod_coordinates
from scipy.spatial.transform import Rotation
from support import study_of

from ccmf import InputError
from ccmf.microstructures.generators.fibers import Fibers

PAPER = [0.75, 0.19, 0.06]


def fibers(shape, **more):
    return Fibers(kind="fibers", shape=shape, subvoxels=1, **more)


def in_voxels(packing):
    return packing.pack().scaled(max(packing.shape))


def tensor(rods):
    assert np.linalg.norm(rods.directions, axis=1) == pytest.approx(1)
    return rods.directions.T @ rods.directions / len(rods.directions)


def test_a_dense_packing_has_its_fraction_and_reports_its_orientation():
    packing = fibers([64] * 3, fraction=0.25, diameter=4, aspect_ratio=12, orientation=PAPER)
    rods, cell = in_voxels(packing), packing.build()
    assert least_clearance(rods, packing.shape) >= 1
    assert cell.labels.mean() == pytest.approx(0.25, abs=0.005)
    assert tensor(rods) == pytest.approx(np.diag(PAPER), abs=0.01)
    assert np.array(cell.details["orientation"]) == pytest.approx(tensor(rods))
    assert cell.details["count"] == len(rods.centres)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(40, 60), min_size=3, max_size=3),
    count=st.integers(15, 70),
    fraction=st.floats(0.02, 0.12),
    aspect_ratio=st.floats(1, 10),
    weights=st.lists(st.sampled_from([0, 0.1, 1]), min_size=2, max_size=2),
    gap=st.floats(0, 0.2),
    seed=st.integers(0, 1000),
)
def test_packings_keep_their_gap_volume_and_orientation(
    shape, count, fraction, aspect_ratio, weights, gap, seed
):
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3)).as_matrix()
    target = turn @ np.diag([1, *weights]) @ turn.T / (1 + sum(weights))
    sizes = {"count": count, "fraction": fraction, "aspect_ratio": aspect_ratio}
    rods = in_voxels(fibers(shape, **sizes, orientation=target.tolist(), gap=gap, seed=seed))
    assert least_clearance(rods, shape) >= (1 + gap) * (1 - 1e-9)
    assert tensor(rods) == pytest.approx(target, abs=0.01)
    assert rods.half_lengths / rods.radii == pytest.approx(aspect_ratio)
    volume = np.sum(np.pi * rods.radii**2 * 2 * rods.half_lengths)
    assert volume / np.prod(shape) == pytest.approx(fraction)


@pytest.mark.parametrize("orientation", [[0.5, 0.5, 0], [1, 0, 0]])
def test_planar_and_aligned_fibers_pack(orientation):
    packing = fibers([64] * 3, count=100, fraction=0.2, aspect_ratio=10, orientation=orientation)
    rods = in_voxels(packing)
    assert least_clearance(rods, packing.shape) >= 1
    assert tensor(rods) == pytest.approx(np.diag(orientation), abs=0.01)


def test_fibers_longer_than_the_cell_avoid_their_own_copies():
    packing = fibers([30] * 3, count=10, diameter=3, aspect_ratio=14, orientation=[0.9, 0.05, 0.05])
    assert least_clearance(in_voxels(packing), packing.shape) >= 1


def test_labels_are_the_voxels_inside_any_periodic_copy():
    packing = fibers([40, 20, 22], count=5, diameter=3, aspect_ratio=12)
    along, off_axis = rod_coordinates(in_voxels(packing), packing.shape)
    inside = (np.abs(along) < 18) & (off_axis < 1.5)
    assert np.array_equal(packing.build().labels.ravel(), inside.any(axis=(1, 2)))


def test_a_seed_gives_one_geometry_at_every_resolution():
    def labels(size, seed):
        packing = fibers([size] * 3, count=40, fraction=0.15, aspect_ratio=8, seed=seed)
        return packing.build().labels

    # These fine voxels have the same midpoints as the coarse ones.
    assert np.array_equal(labels(90, 4)[1::3, 1::3, 1::3], labels(30, 4))
    assert not np.array_equal(labels(30, 5), labels(30, 4))


def test_any_two_sizes_give_the_third():
    paper = {"shape": [256] * 3, "aspect_ratio": 20}
    fraction = 376 * np.pi * 4**2 * 160 / 256**3
    for sizes in ({"count": 376, "diameter": 8}, {"count": 376, "fraction": fraction}):
        assert fibers(**paper, **sizes).sizes() == pytest.approx((376, fraction, 8))
    assert fibers(**paper, fraction=0.18, diameter=8).sizes() == pytest.approx((375, 0.18, 8), 1e-3)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"count": 20, "fraction": 0.7, "aspect_ratio": 5}, r"jam.*Lower the fraction"),
        ({"count": 2, "fraction": 0.05, "aspect_ratio": 3}, r"too few.*Raise microstructure.count"),
    ],
)
def test_an_impossible_packing_is_an_error_with_a_cure(sizes, message):
    with pytest.raises(InputError, match=message):
        fibers([32] * 3, **sizes).build()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shape": [32, 32]}, "need a 3D shape"),
        ({"diameter": 4}, "exactly two of"),
        ({"count": 5000}, "voxels thick"),
        ({"fraction": 0.95}, "jam"),
        ({"orientation": [1, 1, 1]}, "orientation: .*sums to 3"),
        ({"orientation": [0.5, 0.5]}, "orientation: must be 3 diagonal"),
        ({"orientation": "x"}, "orientation: must be 3 diagonal"),
        ({"orientation": [1.2, -0.2, 0]}, "orientation: .*negative eigenvalue"),
        ({"orientation": [[0.5, 0.1, 0], [0, 0.5, 0], [0, 0, 0]]}, "orientation: is not symmetric"),
    ],
)
def test_mistakes_are_found_when_the_study_is_read(tmp_path, change, message):
    cell = {"kind": "fibers", "shape": [32] * 3, "count": 20, "fraction": 0.1, "aspect_ratio": 5}
    with pytest.raises(InputError, match=f"study.yaml: microstructure.*{message}"):
        study_of(tmp_path, {"microstructure": cell | change, "gamma": {"matrix": 1, "fiber": 5}})
