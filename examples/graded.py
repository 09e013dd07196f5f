"""A plate with random holes, whose porosity rises from its dense skins to its core."""

import numpy as np
from scipy.spatial import KDTree

import ccmf

HEIGHT = 10


def graded(skin: float = 0.07, core: float = 0.4, seed: int = 0, size: int = 1) -> ccmf.Geometry:
    """The holes are True. There is one in each unit of area, and they may overlap."""
    edge = HEIGHT * size
    centres = KDTree(np.random.default_rng(seed).uniform(0, edge, (edge**2, 2)), boxsize=edge)

    def radius_for(porosity):
        return np.sqrt(-np.log(1 - porosity) / np.pi)

    def label_at(x, y):
        porosity = skin + (core - skin) * np.sin(np.pi * y / HEIGHT) ** 2
        return centres.query(np.stack([x, y], axis=-1))[0] < radius_for(porosity)

    narrowest = 2 * radius_for(min(skin, core))
    return ccmf.Geometry(label_at, box=(edge, edge), feature_size=narrowest)
