"""The cells that the benchmark solves: the shared ones where they exist, else made here."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ccmf
from ccmf.microstructures.generators.blobs import Blobs
from ccmf.microstructures.generators.fibers import Fibers
from ccmf.microstructures.generators.spheres import Spheres
from ccmf.microstructures.kind import Kind

SHARED = Path(__file__).parents[2] / "shared" / "data"
ORIENTATION = [0.75, 0.19, 0.06]


def two_phases(labels: np.ndarray, second: float) -> np.ndarray:
    """Gamma 1 for label 0."""
    return np.where(labels, np.float32(second), np.float32(1))


def spheres(shape: list[int], count: int, fraction: float, seed: int = 0) -> Spheres:
    settings = {"count": count, "fraction": fraction, "equilibration": 0, "subvoxels": 1}
    return Spheres(kind="spheres", shape=shape, seed=seed, **settings)


def fibers(side: int, diameter: float, fraction: float, seed: int = 0) -> Fibers:
    settings = {
        "diameter": diameter,
        "aspect_ratio": 20,
        "orientation": ORIENTATION,
        "subvoxels": 1,
    }
    return Fibers(kind="fibers", shape=[side] * 3, fraction=fraction, seed=seed, **settings)


def pores(*shape: int) -> np.ndarray:
    """200 spherical pores that fill a quarter of the cell."""
    if shape == (256, 256, 256) and SHARED.is_dir():
        return two_phases(np.load(SHARED / "reference/volumes.npz")["pores_256"], 0)
    return two_phases(spheres(list(shape), 200, 0.25).build().labels, 0)


def tough_fibers() -> np.ndarray:
    """Short fibers of gamma 50 that fill 15 % of a 128³ cell."""
    if SHARED.is_dir():
        return two_phases(np.load(SHARED / "reference/volumes.npz")["fibers_128"], 50)
    return two_phases(fibers(128, 4, 0.15).build().labels, 50)


def discs() -> np.ndarray:
    return two_phases(spheres([128, 128], 32, 0.5).build().labels, 10)


def hard_cases() -> Iterator[tuple[str, np.ndarray, str]]:
    """Each with its name and its normal. All are periodic."""
    if not SHARED.is_dir():
        extreme = np.where(discs() > 1, 1e4, 1)
    else:
        sand = ccmf.read_image(SHARED / "scans/sand_200x200x100_uint8.raw", threshold=79)
        yield "sand scan, x", sand.gamma({0: 0, 1: 1}), "x"
        glass = ccmf.read_image(SHARED / "scans/glass_fibers.tif", threshold=16050)
        yield "glass scan, z", glass.gamma({0: 1, 1: 10}), "z"
        extreme = np.load(SHARED / "reference/exact.npz")["contrast_1e4_2d"]
    yield "2D, contrast 10,000", extreme, "x"
    yield "the same, phases swapped", extreme.max() + extreme.min() - extreme, "x"


def families() -> dict[str, tuple[list[Kind], float]]:
    """64³ cells of three fractions and three seeds, and the gamma of their second phase."""
    cube, seeds = [64] * 3, (1, 2, 3)
    packings: list[Kind] = [
        spheres(cube, 40, part, seed) for part in (0.1, 0.3, 0.55) for seed in seeds
    ]
    rods: list[Kind] = [fibers(64, 3, part, seed) for part in (0.05, 0.15, 0.22) for seed in seeds]
    blobs: list[Kind] = [
        Blobs(kind="blobs", shape=cube, porosity=part, feature_size=10, seed=seed)
        for part in (0.2, 0.5, 0.75)
        for seed in seeds
    ]
    return {
        "spherical pores, 10 to 55 %": (packings, 0),
        "spheres, 10 to 55 %, contrast 50": (packings, 50),
        "fibers, 5 to 22 %, contrast 50": (rods, 50),
        "blobs, porosity 20 to 75 %": (blobs, 0),
    }
