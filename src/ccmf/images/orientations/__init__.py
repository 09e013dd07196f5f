"""The orientations of imported grains, from each program's convention to one.

A grain's matrix R takes a direction m of the crystal to the direction R @ m in the cell.
"""

from pathlib import Path

import numpy as np

from ccmf.images.formats import opener_of
from ccmf.images.formats.hdf5 import open_hdf5
from ccmf.images.formats.neper import open_tesr
from ccmf.images.formats.stack import explaining_damage
from ccmf.images.formats.vti import open_vti
from ccmf.images.settings import ImageSettings


def read_orientations(path: Path, settings: ImageSettings) -> dict[int, np.ndarray] | None:
    """read_orientations(path, settings) -> {label: R}, or None if there are no orientations.

    R is a 3 x 3 rotation matrix, and the crystal direction m lies along R @ m in the cell. The
    labels are those of `load_image(path, settings)`. The void of Neper and the feature 0 of
    DREAM.3D have no entry, and a label that `crop` or `downsample` removes keeps its entry.

    Raises:
        InputError: The orientations are damaged or ambiguous, or the setting names none.
    """
    # SciPy is slow to import.
    from ccmf.images.orientations.damask import from_damask
    from ccmf.images.orientations.dream3d import from_dream3d
    from ccmf.images.orientations.neper import from_neper

    readers = {open_vti: from_damask, open_hdf5: from_dream3d, open_tesr: from_neper}
    with explaining_damage(path):
        reader = readers.get(opener_of(path, settings))
        # After a threshold, the labels are no longer the file's grains.
        return reader(path, settings) if reader and settings.threshold is None else None
