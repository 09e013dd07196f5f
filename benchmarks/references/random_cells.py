"""Small random composites, for the comparison with the cone program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from ccmf.geometry.composite import Composite
from ccmf.geometry.energies import Cleavage, Directional
from ccmf.geometry.energies.energy import Phase
from ccmf.geometry.sampling import CUT, Regions
from ccmf.geometry.symmetry import Hexagonal
from ccmf.solver.arguments import BOUNDARIES, Loading

FAMILIES = [
    ("cubic", [[1, 0, 0], [1, 1, 0], [1, 1, 1]]),
    (Hexagonal(hexagonal=1.6), [[0, 0, 0, 1], [1, 0, -1, 0], [1, 0, -1, 1]]),
]


@dataclass(frozen=True)
class Picture(Regions):
    """A fine image of regions. Each sample takes the pixel that it lies in."""

    size: np.ndarray
    pixels: np.ndarray
    labels: np.ndarray
    rotations: np.ndarray | None

    @property
    def region_labels(self):
        return self.labels

    @property
    def region_rotations(self):
        return self.rotations

    def sample(self, lattice, tile):
        pixels = np.atleast_3d(self.pixels)
        samples = (lattice.corners(tile)[:, :, None] + lattice.offsets).astype(int)
        counts, lengths = lattice.subvoxels * lattice.voxels[:, None], np.c_[list(pixels.shape)]
        samples = np.where(
            lattice.repeats[:, None], samples % counts, np.minimum(samples, counts - 1)
        )
        blocks = pixels[*((2 * samples + 1) * lengths // (2 * counts)).transpose(1, 0, 2)]
        return np.full(tile.stop - tile.start, CUT, np.int32), blocks.astype(np.int32)


def random_cell(seed, tensors=False):
    """A composite and its loading. Its regions range from noise to smooth blobs."""
    random = np.random.default_rng(seed)
    ndim, boundary = int(random.choice([2, 3])), str(random.choice(BOUNDARIES))
    longest = {"periodic": (8, 4), "mirror": (5, 2), "glued_sides": (6, 3)}[boundary][ndim - 2]
    shape = random.integers(1, longest + 1, ndim)
    subvoxels, count = int(random.choice([1, 2, 2, 3, 3, 4, 5])), random.integers(2, 6)
    width = random.choice([0 if ndim == 2 else 0.3, 0.4, 0.7, 1.2]) * subvoxels
    noise = random.standard_normal((count, *shape * subvoxels))
    pixels = ndimage.gaussian_filter(noise, (0, *[width] * ndim), mode="wrap").argmax(axis=0)

    palettes = [(1, 3), (1, 100), (1, 1e4, 1), (0, 1), (1, 0, 1, 1), (1, 0, 0.1), (1, 1), (2, 1, 5)]
    gamma = dict(enumerate(map(float, palettes[random.integers(len(palettes))])))
    for label, value in gamma.items():
        if tensors and value and (label == 0 or random.random() < 0.7):
            axis = Rotation.random(rng=random).apply([0, 0, 1])
            ratio = random.choice([0.05, 0.3, 2, 10])
            gamma[label] = Directional(axial=value * ratio, transverse=value, axis=axis.tolist())
    pairs = [(a, b) for a in gamma for b in gamma if a <= b] if random.random() < 0.6 else []
    interface = {
        pair[:: random.choice([1, -1])]: float(random.choice([0, 0.05, 0.5, 2]))
        for pair in pairs
        if subvoxels > 1 and random.random() < 0.6
    }
    rotations = Rotation.random(count, rng=random).as_matrix() if random.random() < 0.7 else None
    geometry = Picture(shape, pixels, np.arange(count) % len(gamma), rotations)

    normal = random.integers(-2, 3, ndim) * random.integers(2)
    if not normal.any():
        normal[random.integers(ndim)] = random.choice([-1, 1])
    spacing = random.uniform(0.5, 2, ndim) if random.integers(2) else None
    composite = Composite(geometry, tuple(shape.tolist()), subvoxels, gamma, interface)
    return composite, Loading.checked(ndim, normal, boundary, spacing)


def cleaving_cell(seed, cell=random_cell):
    """The same with cleavage planes in its first phase, which is solid, and in most others."""
    (composite, loading), random = cell(seed), np.random.default_rng([seed, 1])
    gamma = dict(composite.gamma)
    for label, value in gamma.items():
        if label == 0 or (value and random.random() < 0.7):
            symmetry, planes = FAMILIES[random.integers(2)]
            chosen, value = random.permutation(planes)[: random.integers(1, 3)].tolist(), value or 1
            families = {
                f"family {k}": {"plane": plane, "energy": value * random.uniform(1, 1.5)}
                for k, plane in enumerate(chosen)
            }
            energy = Cleavage(cleavage=families, otherwise=value * random.choice([1.2, 2, 3, 10]))
            energy = energy.rotated(Rotation.random(rng=random).as_matrix()) if seed % 3 else energy
            gamma[label] = energy.in_phases([Phase("crystal", symmetry)], 0)
    return replace(composite, gamma=gamma), loading


def necked_cell(seed, tensors=False):
    """A solid with slits that leave necks inside its voxels, and a patch of another phase."""
    random = np.random.default_rng(seed)
    composite, loading = random_cell(seed, tensors)
    shape, subvoxels = np.array(composite.shape), 4
    pixels = np.ones(shape * subvoxels, int)
    pixels[tuple(slice(start, start + 3) for start in random.integers(shape * subvoxels))] = 2
    for axis in random.integers(len(shape), size=3):
        slit = pixels.swapaxes(0, axis)[subvoxels * random.integers(shape[axis]) + 2]
        slit[random.random(slit.shape) < 0.7] = 0
    gamma = {0: 0.0, 1: 1.0, 2: composite.gamma[0] or 2.0}
    if tensors:
        axis = Rotation.random(rng=random).apply([0, 0, 1])
        gamma[2] = Directional(axial=3, transverse=0.5, axis=axis.tolist())
    geometry = Picture(shape, pixels, np.arange(3), None)
    return Composite(geometry, composite.shape, subvoxels, gamma, {(1, 2): 0.4}), loading
