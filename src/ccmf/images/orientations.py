"""The orientations of imported grains, converted from each program's convention to ours."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.images.ebsd import read_map
from ccmf.images.formats import opener_of
from ccmf.images.formats.dream3d import geometry_of, holds_feature_ids
from ccmf.images.formats.hdf5 import open_dataset, open_hdf5
from ccmf.images.formats.maps import open_map
from ccmf.images.formats.neper import grain_ids, open_tesr, read_fields
from ccmf.images.formats.stack import explaining_damage
from ccmf.images.formats.vti import open_vti
from ccmf.images.settings import ImageSettings

# Quaternions that were typed into DAMASK's file have few digits.
UNIT_WITHIN = 0.01
SAME_WITHIN = 1e-3
# DREAM.3D's AxisEulerAngles rotate a grain's shape, not its lattice.
USUAL_NAME = re.compile(r"(?!.*axis).*(euler|quat)", re.I)
# Neper 4.10 swapped the words active and passive.
LAST_FORMAT_WITH_OLD_WORDS = (2, 1)


def read_orientations(path: Path, settings: ImageSettings) -> dict[int, np.ndarray] | None:
    """Return each label's 3 x 3 rotation R, or None if the file has no orientations.

    The crystal direction m lies along R @ m in the cell. The void of Neper and the feature 0 of
    DREAM.3D have no entry, and a label that `crop` or `downsample` removes keeps its entry.
    An EBSD map has an entry for each of its grains.
    """
    readers: dict[Callable, Callable] = {
        open_vti: from_damask,
        open_hdf5: from_dream3d,
        open_tesr: from_neper,
        open_map: lambda *file: dict(enumerate(read_map(*file).orientations())),
    }
    with explaining_damage(path):
        reader = readers.get(opener_of(path, settings))
        # After a threshold, the labels are no longer the file's grains.
        return reader(path, settings) if reader and settings.threshold is None else None


def from_damask(path: Path, settings: ImageSettings) -> dict[int, np.ndarray] | None:
    """Read the list `material` of a YAML file, which the labels index. O is R as (w, x, y, z)."""
    if settings.orientations is None:
        return None
    with explaining_damage(f"orientations: {settings.orientations}"):
        text = locate(settings.orientations, path.parent).read_bytes()
        content = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if not (isinstance(content, dict) and isinstance(content.get("material"), list)):
            raise InputError("has no list named material. Name DAMASK's material.yaml.")
        return {k: _damask_matrix(k, entry) for k, entry in enumerate(content["material"])}


def _damask_matrix(label: int, material: dict[str, Any]) -> np.ndarray:
    constituents = material.get("constituents", [])
    if len(constituents) != 1:
        raise InputError(f"material {label} has {len(constituents)} constituents. Give it one.")
    quaternion = np.array(constituents[0].get("O", []), float)
    if quaternion.shape != (4,) or not abs(np.linalg.norm(quaternion) - 1) < UNIT_WITHIN:
        raise InputError(f"material {label} has no unit quaternion O. Give it one.")
    return Rotation.from_quat(quaternion, scalar_first=True).as_matrix()


def from_dream3d(path: Path, settings: ImageSettings) -> dict[int, np.ndarray] | None:
    """Read an array with a row for each feature id, of which row 0 is unused.

    Three columns are Bunge angles in radians. Four are (x, y, z, w) of the inverse of R.
    """
    with open_dataset(path, settings) as ids:
        geometry = geometry_of(ids)
        arrays = {} if geometry is None or ids.dtype.kind not in "ui" else _tables(geometry, ids)
        names = _named(arrays, settings.orientations)
        found = [_matrices(name, arrays[name][1:]) for name in names]
    if any(m.shape != found[0].shape or np.abs(m - found[0]).max() > SAME_WITHIN for m in found):
        raise InputError(f"the arrays {', '.join(names)} differ. Set orientations to one of them.")
    return dict(enumerate(found[0], start=1)) if found else None


def _tables(geometry: Any, ids: Any) -> dict[str, Any]:
    """Return the arrays of three or four real numbers that have a row for each of the ids."""
    rows = 1 + max(int(plane.max()) for plane in ids)
    tables, name = {}, ids.name.rpartition("/")[2]

    def collect(_: str, item: Any) -> None:
        if getattr(item, "shape", ())[1:] in ((3,), (4,)) and item.dtype.kind == "f":
            # Cropping leaves unused rows. But the phases must not pass for the first few grains.
            fits = len(item) >= rows if holds_feature_ids(ids) else len(item) == rows
            # A table that has a column of these ids lists the smaller features that make them up.
            if fits and len(item) > 1 and (name == "FeatureIds" or name not in item.parent):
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


def _bunge(angles: np.ndarray) -> Rotation:
    return Rotation.from_euler("ZXZ", angles, degrees=True)


def _axis_angle(rows: np.ndarray) -> Rotation:
    lengths = np.linalg.norm(rows[:, :3], axis=1, keepdims=True)
    axes = rows[:, :3] / np.maximum(lengths, 1e-300)
    return Rotation.from_rotvec(axes * rows[:, 3:], degrees=True)


DESCRIPTORS: dict[str, Callable[[np.ndarray], Rotation]] = {
    "rodrigues": lambda rows: Rotation.from_quat(np.column_stack([rows, np.ones(len(rows))])),
    "euler-bunge": _bunge,
    "euler-kocks": lambda rows: _bunge(rows * [1, 1, -1] + [90, 0, 90]),
    "euler-roe": lambda rows: _bunge(np.add(rows, [90, 0, -90])),
    "axis-angle": _axis_angle,
    "quaternion": lambda rows: Rotation.from_quat(rows, scalar_first=True),
    # This is Bunge's matrix g, which takes the cell's coordinates to the crystal's.
    "rotmat": lambda rows: Rotation.from_matrix(rows.reshape(-1, 3, 3)).inv(),
}
# Neper 3 writes these short names.
SHORT_NAMES = {"R": "rodrigues", "e": "euler-bunge", "ek": "euler-kocks", "er": "euler-roe"}
SHORT_NAMES |= {"rtheta": "axis-angle", "q": "quaternion", "g": "rotmat"}


def from_neper(path: Path, _settings: ImageSettings) -> dict[int, np.ndarray] | None:
    """Read the field *ori, which has angles in degrees. Since Neper 4.10, passive describes R."""
    fields = read_fields(path)[0]
    if "ori" not in fields:
        return None
    (description, *numbers), ids = fields["ori"], grain_ids(fields)
    descriptor, _, word = description.partition(":")
    descriptor = SHORT_NAMES.get(descriptor, descriptor)
    if descriptor not in DESCRIPTORS or word not in ("", "active", "passive"):
        raise InputError(f"has orientations as {description}. Use -oridescriptor rodrigues.")
    rotations = DESCRIPTORS[descriptor](np.array(numbers, float).reshape(len(ids), -1))
    is_old = tuple(map(int, fields["format"][0].split("."))) <= LAST_FORMAT_WITH_OLD_WORDS
    if word == ("passive" if is_old else "active"):
        rotations = rotations.inv()
    return dict(zip(ids, rotations.as_matrix(), strict=True))
