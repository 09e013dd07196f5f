"""DREAM.3D: an array with a row for each feature id, of which row 0 is a dummy.

Three columns are Bunge angles in radians. Four are (x, y, z, w) of the inverse of R.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ccmf.base.errors import InputError
from ccmf.images.formats.dream3d import geometry_of, holds_feature_ids
from ccmf.images.formats.hdf5 import open_dataset
from ccmf.images.settings import ImageSettings

# AxisEulerAngles turn a grain's shape, not its lattice.
USUAL_NAME = re.compile(r"(?!.*axis).*(euler|quat)", re.I)
SAME_WITHIN = 1e-3


def from_dream3d(path: Path, settings: ImageSettings) -> dict[int, np.ndarray] | None:
    with open_dataset(path, settings) as ids:
        geometry = geometry_of(ids)
        arrays = {} if geometry is None or ids.dtype.kind not in "ui" else _tables(geometry, ids)
        names = _named(arrays, settings.orientations)
        found = [_matrices(name, arrays[name][1:]) for name in names]
    if any(m.shape != found[0].shape or np.abs(m - found[0]).max() > SAME_WITHIN for m in found):
        raise InputError(f"the arrays {', '.join(names)} differ. Set orientations to one of them.")
    return dict(enumerate(found[0], start=1)) if found else None


def _tables(geometry: Any, ids: Any) -> dict[str, Any]:
    """The arrays of three or four real numbers that have a row for each of the ids."""
    rows = 1 + max(int(plane.max()) for plane in ids)
    tables = {}

    def collect(_: str, item: Any) -> None:
        if getattr(item, "shape", ())[1:] in ((3,), (4,)) and item.dtype.kind == "f":
            # Cropping leaves unused rows. But the phases must not pass for the first few grains.
            fits = len(item) >= rows if holds_feature_ids(ids) else len(item) == rows
            if fits and len(item) > 1:
                tables[item.name.strip("/")] = item

    geometry.visititems(collect)
    return tables


def _named(arrays: dict[str, Any], wanted: str | None) -> list[str]:
    if wanted is None:
        return [name for name in arrays if USUAL_NAME.match(name.rpartition("/")[2])]
    if names := [name for name in arrays if f"/{name}".endswith(f"/{wanted.strip('/')}")]:
        return names
    cure = f"Set it to one of {', '.join(arrays)}." if arrays else "Check dataset, or remove it."
    raise InputError(f"orientations: {wanted} is no array with a row for each grain. {cure}")


def _matrices(name: str, rows: np.ndarray) -> np.ndarray:
    if rows.shape[1] == 3:
        if not (np.abs(rows) < 2 * np.pi + SAME_WITHIN).all():
            raise InputError(f"{name} holds no angles in radians. Convert it, or set orientations.")
        return Rotation.from_euler("ZXZ", rows).as_matrix()
    if not (np.abs(np.linalg.norm(rows, axis=1) - 1) < SAME_WITHIN).all():
        raise InputError(f"{name} holds no unit quaternions. Set orientations to another array.")
    return Rotation.from_quat(rows).inv().as_matrix()
