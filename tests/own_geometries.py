"""A user's geometry in a file, and all samples of any geometry."""

import numpy as np

from ccmf.geometry.sampling import CUT

DISCS = """
import numpy as np, ccmf

def discs(seed: int, size: int, rotation: np.ndarray, radius: float = 0.3) -> ccmf.Geometry:
    centres = 0.5 + np.random.default_rng(seed).uniform(-0.15, 0.15, (2, 2 * size, 2 * size))
    def label_at(x, y):
        cx, cy = centres[:, x.astype(int), y.astype(int)]
        return np.hypot(x % 1 - cx, y % 1 - cy) < radius
    return ccmf.Geometry(label_at, (2 * size, 2 * size), 0.6, lambda x, y: rotation[:, 0])
"""
IN_FILE = {"kind": "python", "file": "mine.py", "function": "discs"}
IN_FILE |= {"phases": {0: "matrix", 1: "disc"}}


def dense(geometry, lattice):
    """All samples, on the lattice's own axes."""
    regions, blocks = geometry.sample(lattice, lattice.whole)
    every = np.repeat(regions[..., None], np.prod(lattice.block), axis=-1)
    every[regions == CUT] = blocks
    count = lattice.subvoxels
    own = every.reshape(*regions.shape, *lattice.block)[..., :count, :count, :count]
    fine = own.transpose(0, 3, 1, 4, 2, 5).reshape([count * n for n in lattice.shape])
    return geometry.region_labels[fine]
