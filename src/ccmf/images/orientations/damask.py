"""DAMASK: the labels index the list `material` of a YAML file, whose O is R as (w, x, y, z)."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from ccmf.base.errors import InputError
from ccmf.base.files import locate
from ccmf.images.formats.stack import explaining_damage
from ccmf.images.settings import ImageSettings

# Quaternions that were typed have few digits.
UNIT_WITHIN = 0.01


def from_damask(path: Path, settings: ImageSettings) -> dict[int, np.ndarray] | None:
    if settings.orientations is None:
        return None
    with explaining_damage(f"orientations: {settings.orientations}"):
        text = locate(settings.orientations, path.parent).read_bytes()
        content = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if not (isinstance(content, dict) and isinstance(content.get("material"), list)):
            raise InputError("has no list named material. Name DAMASK's material.yaml.")
        return {label: _matrix(label, entry) for label, entry in enumerate(content["material"])}


def _matrix(label: int, material: dict[str, Any]) -> np.ndarray:
    constituents = material.get("constituents", [])
    if len(constituents) != 1:
        raise InputError(f"material {label} has {len(constituents)} constituents. Give it one.")
    quaternion = np.array(constituents[0].get("O", []), float)
    if quaternion.shape != (4,) or not abs(np.linalg.norm(quaternion) - 1) < UNIT_WITHIN:
        raise InputError(f"material {label} has no unit quaternion O. Give it one.")
    return Rotation.from_quat(quaternion, scalar_first=True).as_matrix()
