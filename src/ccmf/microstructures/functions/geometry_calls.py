"""Calling the functions of a user's `Geometry`, and checking what they return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.microstructures.functions.geometry import Geometry
from ccmf.microstructures.functions.user_code import reporting_errors_in

# A call gets this many points, so that the function's arrays stay in the cache.
POINTS = 2**15


@dataclass(frozen=True)
class Calls:
    """Checked calls of a geometry. Points are indexed [axis, point], in the unit of the box."""

    geometry: Geometry
    path: Path
    phases: Mapping[Any, str]

    def labels(self, points: np.ndarray) -> np.ndarray:
        return np.concatenate([*map(self._labels, _chunks(points))])

    def axes(self, points: np.ndarray) -> np.ndarray:
        """Return unit vectors indexed [point, 3], with zeros where there is no axis."""
        return np.concatenate([*map(self._axes, _chunks(points))])

    def refuse(self, is_wrong: np.ndarray, points: np.ndarray, problem: str, cure: str) -> None:
        """Raise an InputError that names the first of the wrong points, if there is one."""
        if is_wrong.any():
            place = ", ".join(f"{own:.4g}" for own in points[:, is_wrong.argmax()])
            raise InputError(f"{self.path}: {problem} at ({place}). {cure}")

    def _labels(self, points: np.ndarray) -> np.ndarray:
        labels = self._call(self.geometry.label_at, "label_at", points)
        if labels.shape != points.shape[1:]:
            raise InputError(
                f"{self.path}: label_at returned the shape {list(labels.shape)} for x of the shape "
                f"{list(points.shape[1:])}. Return one label for each point."
            )
        if labels.dtype.kind == "f":
            self.refuse(np.isnan(labels), points, "label_at returned NaN", "Return a label there.")
            raise InputError(
                f"{self.path}: label_at returned {labels.dtype} values, not labels. Return bool "
                "or integers: compare a level, as in distance < 0.5, or give whole numbers "
                ".astype(int)."
            )
        if labels.min() < 0:
            problem = "label_at returned a negative label, or a NaN as an integer,"
            self.refuse(labels < 0, points, problem, "Number the regions from 0.")
        labels = labels.astype(np.min_scalar_type(most := int(labels.max())))
        if OTHERS not in self.phases and not all(k in self.phases for k in range(most + 1)):
            unnamed = ~np.isin(labels, [*self.phases])
            problem = f"label_at returned the label {labels[unnamed.argmax()]}"
            self.refuse(unnamed, points, problem, "Add it to phases.")
        return labels

    def _axes(self, points: np.ndarray) -> np.ndarray:
        assert self.geometry.axis_at
        given, (ndim, count) = self._call(self.geometry.axis_at, "axis_at", points), points.shape
        if given.shape not in ((count, 3), (count, ndim), (3,), (ndim,)):
            raise InputError(
                f"{self.path}: axis_at returned the shape {list(given.shape)} for x of the shape "
                f"[{count}]. Return [..., 3], as np.stack([ax, ay, az], axis=-1) gives."
            )
        axes = np.zeros((count, 3))
        axes[:, : given.shape[-1]] = given
        lengths = np.linalg.norm(axes, axis=1, keepdims=True)
        cure = "Return a direction, or zeros where the material has no axis."
        self.refuse(~np.isfinite(lengths[:, 0]), points, "axis_at returned NaN or infinity", cure)
        return np.divide(axes, lengths, out=axes, where=lengths > 0).astype(np.float32)

    def _call(self, function: Callable[..., Any], name: str, points: np.ndarray) -> np.ndarray:
        with reporting_errors_in(self.path):
            result = function(*points.copy())
            array = np.asarray(result)
        if array.dtype.kind not in "biuf":
            found = f"{array.dtype} values" if array.ndim else type(result).__name__
            raise InputError(f"{self.path}: {name} returned {found}. Return an array of numbers.")
        return array


def _chunks(points: np.ndarray) -> list[np.ndarray]:
    return np.array_split(points, -(-points.shape[1] // POINTS), axis=1)
