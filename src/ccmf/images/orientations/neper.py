"""Neper: the field *ori, with angles in degrees. In today's words, passive describes R."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ccmf.base.errors import InputError
from ccmf.images.formats.neper import grain_ids, read_fields
from ccmf.images.settings import ImageSettings

# Neper 4.10 swapped the words active and passive.
LAST_FORMAT_WITH_OLD_WORDS = (2, 1)


def _bunge(angles: np.ndarray) -> Rotation:
    return Rotation.from_euler("ZXZ", angles, degrees=True)


def _axis_angle(rows: np.ndarray) -> Rotation:
    lengths = np.linalg.norm(rows[:, :3], axis=1, keepdims=True)
    return Rotation.from_rotvec(
        rows[:, :3] / np.maximum(lengths, 1e-300) * rows[:, 3:], degrees=True
    )


DESCRIPTORS: dict[str, Callable[[np.ndarray], Rotation]] = {
    "rodrigues": lambda rows: Rotation.from_quat(np.column_stack([rows, np.ones(len(rows))])),
    "euler-bunge": _bunge,
    "euler-kocks": lambda rows: _bunge(rows * [1, 1, -1] + [90, 0, 90]),
    "euler-roe": lambda rows: _bunge(np.add(rows, [90, 0, -90])),
    "axis-angle": _axis_angle,
    "quaternion": lambda rows: Rotation.from_quat(rows, scalar_first=True),
    # Bunge's matrix g, which takes the cell's coordinates to the crystal's.
    "rotmat": lambda rows: Rotation.from_matrix(rows.reshape(-1, 3, 3)).inv(),
}
# As Neper 3 writes them.
SHORT_NAMES = {"R": "rodrigues", "e": "euler-bunge", "ek": "euler-kocks", "er": "euler-roe"}
SHORT_NAMES |= {"rtheta": "axis-angle", "q": "quaternion", "g": "rotmat"}


def from_neper(path: Path, _settings: ImageSettings) -> dict[int, np.ndarray] | None:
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
