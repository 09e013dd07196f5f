"""Small cells of every generated kind, as a study file has them."""

import numpy as np
from composites import case_of

SPHERES = {"kind": "spheres", "shape": [12, 11, 10], "count": 5, "fraction": 0.35}
DISCS = {"kind": "spheres", "shape": [21, 16], "count": 5, "fraction": 0.45}
FIBERS = {"kind": "fibers", "shape": [16] * 3, "count": 8, "fraction": 0.15, "aspect_ratio": 3}
SAND = {"kind": "sand", "shape": [14] * 3, "count": 8}
SAND |= {"grain_fraction": 0.45, "binder_fraction": 0.02}
GRAINS = {"kind": "polycrystal", "shape": [21, 16], "count": 7}
DISC = {"kind": "single_sphere", "shape": [24, 24], "diameter": 14}
LAMINATE = {"kind": "laminate", "shape": [8, 8, 8], "axis": [2, 1, 0], "fraction": 0.5}
BLOBS = {"kind": "blobs", "shape": [40, 31], "porosity": 0.3, "feature_size": 8}
CUT = {"subvoxels": 8}

PHASES = {
    "spheres": ["matrix", "sphere"],
    "single_sphere": ["matrix", "sphere"],
    "fibers": ["matrix", "fiber"],
    "sand": ["matrix", "grain", "binder"],
    "polycrystal": ["grain"],
    "laminate": ["matrix", "layer"],
    "blobs": ["solid", "pore"],
    "porespy": ["solid", "pore"],
}


def kind_of(cell):
    """The validated settings."""
    phases = [*cell["phases"].values()] if "phases" in cell else [*PHASES[cell["kind"]]]
    phases += [
        phase for name, phase in (("coating", "coating"), ("wall", "cavity")) if name in cell
    ]
    return case_of(cell, dict.fromkeys(phases, 1)).microstructure


def fractions_of(cell):
    """By phase."""
    kind = kind_of(cell)
    names = kind.phase_names()
    return {names[label]: share for label, share in kind.build().fractions.items()}


def image_of(folder, array, **settings):
    np.save(path := folder / "image.npy", array)
    return {"kind": "image", "path": path, "crop": "none", **settings}


def midpoints(shape):
    """In voxels, indexed [x, y, z, axis]."""
    return np.moveaxis(np.indices(shape), 0, -1) + 0.5
