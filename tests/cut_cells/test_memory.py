"""The memory that a job declares covers the pieces, and no fine image is held."""

import tracemalloc
from pathlib import Path

import pytest
from composites import case_of, composite_of, solve_composite
from geometries import BLOBS, DISCS, FIBERS, GRAINS, SPHERES

from ccmf.execution.task import INTERPRETER_BYTES, Task


def peak_of(case):
    """Of NumPy's arrays, after a first solve has loaded the kernels."""
    composite = composite_of(case)
    solve_composite(composite.coarsened().coarsened(), case.loading, max_iterations=3, fields="cut")
    tracemalloc.start()
    try:
        solve_composite(composite, case.loading, max_iterations=3, fields="cut")
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("cell", "gamma", "settings"),
    [
        (SPHERES | {"count": 100, "wall": 0.2}, {"matrix": 1, "sphere": 9, "cavity": 0}, {}),
        (FIBERS | {"count": 300, "aspect_ratio": 8}, {"matrix": 1, "fiber": 9}, {}),
        (GRAINS | {"count": 1000}, {"grain": {"axial": 0.3, "transverse": 1}}, {}),
        (
            GRAINS | {"count": 100},
            {"grain": {"cleavage": {"cube": {"plane": [1, 0, 0], "energy": 1}}, "otherwise": 3}},
            {"symmetry": {"grain": "cubic"}},
        ),
        (
            BLOBS | {"shape": [14] * 3, "feature_size": 4},
            {"solid": 1, "pore": 0},
            {"boundary": "mirror", "normal": [1, 1, 1]},
        ),
    ],
    ids=["hollow spheres", "fibers", "crystals", "cleavage", "reflected blobs"],
)
def test_the_declared_memory_covers_the_pieces(cell, gamma, settings):
    shape = {} if "boundary" in settings else {"shape": [28] * 3}
    case = case_of(cell | shape | {"subvoxels": 3}, gamma, **settings)
    declared = Task(case, Path()).bytes_to_solve() - INTERPRETER_BYTES
    assert declared / 5 < peak_of(case) < declared


def test_the_fine_image_is_never_held():
    case = case_of(DISCS | {"shape": [256, 256], "subvoxels": 32}, {"matrix": 1, "sphere": 3})
    assert peak_of(case) < (256 * 32) ** 2 / 2
