"""The solid within a closed surface from an STL, OBJ or PLY file."""

import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Literal

import numpy as np

from ccmf.base.errors import InputError
from ccmf.geometry.sampling import Geometry, Tile
from ccmf.images.formats.vti import refusing_damage
from ccmf.microstructures.files.file import FromFile
from ccmf.microstructures.files.solid import PIXELS, Solid, solid_of
from ccmf.microstructures.generators.generated import CUT_VOXELS_PER_AREA
from ccmf.microstructures.gridded import Details

# The module of VTK that reads each format.
MODULES = {"STL": "Geometry", "OBJ": "Geometry", "PLY": "PLY"}
MAX_TRIANGLES = 5 * 10**6
# Opposite faces match if this share of their solid lies on both, or if so few pixels differ.
MATCHING, STRAY_PIXELS, FACE_SLICES = 0.9, 20, 1000
BURIED = "a shell within another is no cavity, since both face the same way. If it is one, flip it."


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
        return [f"{self.path}: {BURIED}"] if self.content(read_mesh).has_buried_body else []

    def identity(self) -> dict[str, Any]:
        return super().identity() | ({"mended": True} if self.content(read_mesh).is_mended else {})

    def geometry(self, oriented: bool) -> tuple[Geometry, Details]:
        from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

        corners = self.content(read_mesh).corners
        details = {"file": self._file.name, "triangles": len(corners)}
        return Surface(self.size(), corners, is_oriented=True), details


def read_mesh(path: Path) -> Solid:
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy  # slow to import
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter

    if (name := path.suffix[1:].upper()) not in MODULES:
        raise InputError(f"{name} is not read. Export the surface as STL, OBJ or PLY.")
    with path.open("rb") as file:
        is_text_stl = b"endfacet" in (head := file.read(4096)).lower()
    if not is_text_stl:
        _require_size(head, path.stat().st_size, name)
    reader = getattr(import_module(f"vtkmodules.vtkIO{MODULES[name]}"), f"vtk{name}Reader")()
    # These readers also complain of harmless lines. A lost triangle shows as a hole.
    with suppress(ValueError), refusing_damage(), NamedTemporaryFile() as copy:
        if is_text_stl:  # VTK takes capitals for a binary file
            Path(copy.name).write_bytes(path.read_bytes().lower())
        reader.SetFileName(copy.name if is_text_stl else str(path))
        reader.Update()
    mesh, splitter = reader.GetOutput(), vtkTriangleFilter(pass_lines=False, pass_verts=False)
    corners = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())
    if not (corners.size and 0 <= corners.min() <= corners.max() < mesh.GetNumberOfPoints()):
        raise InputError("has no triangles, or is damaged. Export the surface again.")
    # Each triangle keeps the number of its polygon.
    mesh.GetCellData().SetScalars(numpy_to_vtk(np.arange(mesh.GetNumberOfCells()), deep=True))
    split = splitter(mesh)
    triangles = vtk_to_numpy(split.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    points = vtk_to_numpy(split.GetPoints().GetData()).astype(float)
    return solid_of(points[triangles], vtk_to_numpy(split.GetCellData().GetScalars()))


def _unmatched_axes(path: Path) -> list[str]:
    from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

    corners, shape, axes = read_mesh(path).corners, (PIXELS, PIXELS, FACE_SLICES), []
    for axis, name in enumerate("xyz"):
        surface = Surface(np.ones(3), np.roll(corners, 2 - axis, axis=2).copy(), True)
        boxes = (Tile(np.r_[0, 0, z], np.r_[PIXELS, PIXELS, z + 1]) for z in (0, FACE_SLICES - 1))
        first, last = (surface.regions_at_midpoints(shape, False, box) == 1 for box in boxes)
        allowed = max((1 - MATCHING) * (first | last).sum(), STRAY_PIXELS)
        axes += [name] if (first != last).sum() > allowed else []
    return axes


def _require_size(head: bytes, size: int, name: str) -> None:
    counts = [int(n) for n in re.findall(rb"element \w+ (\d{1,18})", head) if name == "PLY"]
    count = int.from_bytes(head[80:84], "little") if name == "STL" else max(counts, default=0)
    if count > size / (50 if name == "STL" else 4):
        raise InputError(f"is too short for the {count:,} triangles it states. Export it again.")
    if count > MAX_TRIANGLES:
        raise InputError(f"has {count:,} triangles, over {MAX_TRIANGLES:,}. Coarsen it.")
