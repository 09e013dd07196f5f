"""The solid within a closed surface from an STL, OBJ or PLY file."""

import itertools
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.geometry.sampling import Geometry, Tile
from ccmf.images.formats.vti import refusing_damage
from ccmf.microstructures.files.file import FromFile
from ccmf.microstructures.generators.generated import (
    CUT_VOXELS_PER_AREA,
)
from ccmf.microstructures.gridded import Details

READERS = {
    ".stl": "Geometry.vtkSTLReader",
    ".obj": "Geometry.vtkOBJReader",
    ".ply": "PLY.vtkPLYReader",
}
MAX_TRIANGLES = 5 * 10**6
# Corners that are nearer than about this share of the box are one.
WELDING = 1e-6
# Opposite faces match if this share of their solid lies on both, or if so few pixels differ.
MATCHING, STRAY_PIXELS = 0.9, 20
FACE_PIXELS, FACE_DEPTH = 100, 1e-3


class Triangles(NamedTuple):
    corners: np.ndarray
    """Indexed [triangle, corner, axis], as shares of the bounding box."""
    edges: np.ndarray
    """Of that box."""
    is_oriented: bool


class Mesh(FromFile):
    """A closed surface in STL, OBJ or PLY. The cell is its bounding box."""

    kind: Literal["mesh"]

    def check(self) -> None:
        if len(self.shape) != 3:
            raise InputError("a mesh needs a 3D shape. Give voxels along x, y and z.")
        self.edges()

    def edges(self) -> np.ndarray:
        return self.content(read_mesh).edges

    def phase_names(self) -> dict[int, str]:
        return {0: "solid", 1: "void"}

    def cut_share(self) -> float:
        first, second, third = (self.content(read_mesh).corners * self.shape).swapaxes(0, 1)
        area = np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2
        return CUT_VOXELS_PER_AREA * area / np.prod(self.shape)

    def unmatched_axes(self) -> list[str]:
        return self.content(_unmatched_axes) if self.periodic is None else []

    def warnings(self) -> list[str]:
        warning = (
            f"{self.path}: some of its shells overlap, or face against the others. One within "
            "another is a cavity only if it faces the other way. Check the preview, or unite "
            "the bodies and orient their normals."
        )
        return [warning] if self.content(_has_unclear_inside) else []

    def geometry(self, oriented: bool) -> tuple[Geometry, Details]:
        from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

        corners, _, is_oriented = self.content(read_mesh)
        details = {"file": self._file.name, "triangles": len(corners)}
        return Surface(self.size(), corners, is_oriented), details


def read_mesh(path: Path) -> Triangles:
    points, triangles = _points_and_triangles(path)
    low, edges = points.min(axis=0), np.ptp(points, axis=0)
    if not (np.isfinite(edges).all() and edges.min() > 0):
        raise InputError("encloses no volume. Give a closed surface with finite corners.")
    places = np.rint((points - low) / edges / WELDING).astype(int) @ (1 << 40, 1 << 20, 1)
    _, kept, welded = np.unique(places, return_index=True, return_inverse=True)
    tails, heads = welded[triangles].ravel(), welded[np.roll(triangles, -1, axis=1)].ravel()
    lines, line = np.unique(
        np.minimum(tails, heads) * len(kept) + np.maximum(tails, heads), return_inverse=True
    )
    is_open = np.bincount(line, tails != heads) % 2 == 1
    ends = points[kept[np.array(np.divmod(lines[is_open], len(kept)))]]
    if (hole := _hole(*((ends - low) / edges))) is not None:
        place = ", ".join(f"{value:.4g}" for value in low + hole * edges)
        raise InputError(
            f"is not closed: it has a hole at ({place}). Close it, also where it meets the "
            "cell's faces, or give a sheet a thickness."
        )
    is_oriented = not np.bincount(line, np.sign(tails - heads))[~is_open].any()
    return Triangles(((points[kept] - low) / edges)[welded[triangles]], edges, is_oriented)


def _hole(starts: np.ndarray, ends: np.ndarray) -> np.ndarray | None:
    """The middle of an edge that has a triangle on one side only.

    Where a corner lies on a longer edge, the edges on its two sides are open but cover each other.
    """
    from scipy.spatial import KDTree  # slow to import

    corners = np.unique(np.concatenate([starts, ends]), axis=0)
    tree, covered = KDTree(corners), set[tuple[int, int]]()
    for start, end in zip(starts, ends, strict=True):
        length = np.linalg.norm(end - start)
        near = np.array(tree.query_ball_point((start + end) / 2, length / 2 + WELDING))
        along = (corners[near] - start) @ (end - start) / length
        aside = np.linalg.norm(
            corners[near] - start - np.outer(along, end - start) / length, axis=1
        )
        on_it = near[aside < 4 * WELDING][np.argsort(along[aside < 4 * WELDING])].tolist()
        covered ^= {(min(pair), max(pair)) for pair in itertools.pairwise(on_it)}
    return corners[list(min(covered))].mean(axis=0) if covered else None


def _points_and_triangles(path: Path) -> tuple[np.ndarray, np.ndarray]:
    from vtkmodules.util.numpy_support import vtk_to_numpy  # slow to import
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter

    if (suffix := path.suffix.lower()) not in READERS:
        raise InputError("is no .stl, .obj or .ply file. Export the surface as one.")
    _require_size(path, suffix)
    module, name = READERS[suffix].split(".")
    reader, splitter = (
        getattr(import_module(f"vtkmodules.vtkIO{module}"), name)(),
        vtkTriangleFilter(),
    )
    reader.SetFileName(str(path))
    # These readers also complain of harmless lines. A lost triangle shows as a hole.
    with suppress(ValueError), refusing_damage():
        reader.Update()
    polygons = vtk_to_numpy(reader.GetOutput().GetPolys().GetConnectivityArray())
    if not (
        polygons.size
        and 0 <= polygons.min() <= polygons.max() < reader.GetOutput().GetNumberOfPoints()
    ):
        raise InputError("has no triangles, or is damaged. Export the surface again.")
    splitter.SetInputData(reader.GetOutput())
    splitter.Update()
    used, triangles = np.unique(
        vtk_to_numpy(splitter.GetOutput().GetPolys().GetConnectivityArray()), return_inverse=True
    )
    return vtk_to_numpy(splitter.GetOutput().GetPoints().GetData())[used].astype(
        float
    ), triangles.reshape(-1, 3)


def _require_size(path: Path, suffix: str) -> None:
    with path.open("rb") as file:
        head, size = file.read(4096), path.stat().st_size
    counts = [
        int(count) for count in re.findall(rb"element \w+ (\d{1,18})", head) if suffix == ".ply"
    ]
    if suffix == ".stl" and b"facet" not in head:
        counts.append(int.from_bytes(head[80:84], "little"))
    if (count := max(counts, default=0)) > MAX_TRIANGLES:
        raise InputError(
            f"states {count:,} triangles, over the limit of {MAX_TRIANGLES:,}. Coarsen it."
        )
    if count > size / (50 if suffix == ".stl" else 4):
        raise InputError(
            f"is too short for the {count:,} triangles that it states. Export it again."
        )


def _unmatched_axes(path: Path) -> list[str]:
    from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

    (corners, edges, is_oriented), axes = read_mesh(path), []
    for axis, name in enumerate("xyz"):
        surface = Surface(edges, np.roll(corners, 2 - axis, axis=2).copy(), is_oriented)
        shape = FACE_PIXELS, FACE_PIXELS, round(1 / FACE_DEPTH)
        boxes = (
            Tile(np.array([0, 0, z]), np.array([*shape[:2], z + 1])) for z in (0, shape[2] - 1)
        )
        first, last = (surface.regions_at_midpoints(shape, False, box) == 1 for box in boxes)
        allowed = max((1 - MATCHING) * (first | last).sum(), STRAY_PIXELS)
        axes += [name] if (first != last).sum() > allowed else []
    return axes


def _has_unclear_inside(path: Path) -> bool:
    from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

    corners, edges, is_oriented = read_mesh(path)
    windings = Surface(edges, corners, is_oriented).windings(FACE_PIXELS)
    return is_oriented and np.ptp(windings) > 1
