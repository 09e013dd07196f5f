"""What holds for every cell on cut cells, whatever its value."""

import numpy as np
import pytest
from cells import examples, threads_for_any_cell
from composites import case_of, composite_of, solve_composite, solved
from geometries import CUT, DISCS, SPHERES, image_of
from hypothesis import given
from hypothesis import strategies as st
from references.random_cells import Picture
from scipy import ndimage
from targets import overlap

from ccmf.geometry.composite import Composite
from ccmf.solver.arguments import Loading

seeds = st.integers(0, 1000)
boundaries = st.sampled_from(["periodic", "mirror"])
normals = st.sampled_from([[1, 0], [0, 1], [2, -1]])
PHASES = {"phases": {0: "a", 1: "b"}, "subvoxels": 4}


def smooth_noise(seed, shape):
    return ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1, mode="wrap")


def solved_image(folder, grey, gamma, spacing=None, **settings):
    cell = image_of(folder, grey, threshold=0, spacing=spacing or [1] * grey.ndim, **PHASES)
    return solved(cell, {"a": 1, "b": gamma}, **settings)


@examples(12)
@given(seeds, boundaries, normals, st.sampled_from([1e-6, 7, 1e9]))
def test_the_value_scales_with_the_energies(seed, boundary, normal, unit):
    def in_unit(unit):
        gamma, interface = {"matrix": unit, "sphere": 4 * unit}, {"matrix": {"sphere": unit / 2}}
        cell = DISCS | {"seed": seed}
        return solved(cell, gamma, interface=interface, normal=normal, boundary=boundary)

    assert overlap(in_unit(unit), in_unit(1), unit)


@examples(12)
@given(seeds, boundaries, normals, st.integers(0, 10), st.integers(11, 40))
def test_the_value_rises_and_is_concave_in_a_gamma(seed, boundary, normal, low, high):
    cell, loading = DISCS | CUT | {"seed": seed}, {"normal": normal, "boundary": boundary}
    first, middle, last = (
        solved(cell, {"matrix": 1, "sphere": tenths / 10}, **loading)
        for tenths in (low, (low + high) / 2, high)
    )
    assert first.lower <= middle.upper
    assert (first.lower + last.lower) / 2 <= middle.upper


@examples(12)
@given(seeds, st.permutations(range(3)), boundaries, st.sampled_from([0, 0.2, 8]))
def test_the_order_of_the_axes_does_not_matter(tmp_path_factory, seed, order, boundary, gamma):
    folder, grey = tmp_path_factory.mktemp("turned"), smooth_noise(seed, (7, 6, 5)) - 0.03
    spacing, normal = np.array([1, 1.5, 0.7]), np.array([1, 0, seed % 3])
    solutions = [
        solved_image(
            folder, grey.transpose(o), gamma, [*spacing[o]], normal=normal[o], boundary=boundary
        )
        for o in ([0, 1, 2], order)
    ]
    assert overlap(*solutions)


@examples(8)
@given(seeds, normals, st.sampled_from([0, 0.2, 8]))
def test_a_periodic_image_can_be_shifted_and_tiled(tmp_path_factory, seed, normal, gamma):
    folder, grey = tmp_path_factory.mktemp("tiled"), smooth_noise(seed, (19, 17)) - 0.1
    moved = np.tile(np.roll(grey, (seed, seed // 7), (0, 1)), (2, 1))
    loading = {"normal": normal, "boundary": "periodic"}
    assert overlap(*(solved_image(folder, image, gamma, **loading) for image in (grey, moved)))


@examples(8)
@given(seeds, normals, st.sampled_from([0, 0.2, 8]))
def test_a_mirror_boundary_is_the_reflected_image(tmp_path_factory, seed, normal, gamma):
    """The samples lie half a step off the voxels' faces, so only the geometries are the same."""
    folder = tmp_path_factory.mktemp("mirrored")
    grey = ndimage.zoom(smooth_noise(seed, (9, 8)), 3) - 0.1
    reflected = np.pad(grey, [(0, length) for length in grey.shape], "symmetric")
    mirrored = solved_image(folder, grey, gamma, normal=normal, boundary="mirror")
    periodic = solved_image(folder, reflected, gamma, normal=normal, boundary="periodic")
    error = 3 * periodic.grid_error + 0.005 * periodic.gamma_eff
    assert mirrored.gamma_eff == pytest.approx(periodic.gamma_eff, abs=error)


@pytest.mark.parametrize("shape", [(1, 19), (19, 1), (1, 1, 19), (2, 19, 1), (3, 2, 19)])
def test_thin_cells_of_layers(tmp_path, shape):
    layers = np.arange(19).reshape([-1 if length == 19 else 1 for length in shape]) < 8
    cell = image_of(tmp_path, np.broadcast_to(layers, shape).astype(np.uint8), **PHASES)
    for normal, length in zip("xyz", shape, strict=False):
        exact = 1 if length == 19 else (11 + 8 * 3) / 19
        solution = solved(cell, {"a": 1, "b": 3}, normal=normal, boundary="periodic")
        assert solution.gamma_eff == pytest.approx(exact, rel=0.005)


def test_threads_do_not_change_the_value():
    case = case_of(SPHERES | {"shape": [34] * 3, "subvoxels": 2}, {"matrix": 1, "sphere": 0.3})
    with threads_for_any_cell() as pools:
        one, two = (
            solve_composite(composite_of(case), case.loading, tol=0.01, threads=threads)
            for threads in (1, 2)
        )
    assert (pools[0], pools[-1]) == (1, 2)
    assert one.gamma_eff == pytest.approx(two.gamma_eff, rel=1e-4)


@pytest.mark.parametrize("seed", [0, 1])
def test_narrow_necks_do_not_hold_the_lower_bound_back(seed):
    random, solid = np.random.default_rng(seed), np.ones((48, 48, 48), int)
    for axis, i, j, k in random.integers(0, [3, 5, 5, 5], (30, 4)) * [1, 8, 8, 8]:
        wall = solid.swapaxes(0, axis)[i + 4, j : j + 9, k : k + 9]
        wall[:], wall[4, 4] = 0, 1  # across one voxel, with a pinhole
    geometry = Picture(np.full(3, 6), solid, np.arange(2), None)
    composite = Composite(geometry, (6, 6, 6), 8, {0: 0.0, 1: 1.0})
    solution = solve_composite(composite, Loading.checked(3, "x"), max_iterations=400)
    assert solution.status == "converged"
