"""The solid within a closed surface from an STL, OBJ or PLY file."""

import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Literal

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions, Tile
from ccmf.images.formats.vti import refusing_damage
from ccmf.microstructures.files.file import FromFile
from ccmf.microstructures.files.solid import PIXELS, Solid, solid_of
from ccmf.microstructures.generators.generated import CUT_VOXELS_PER_AREA
from ccmf.microstructures.gridded import Details

# These modules of VTK read the formats.
MODULES = {"STL": "Geometry", "OBJ": "Geometry", "PLY": "PLY"}
MAX_TRIANGLES = 5 * 10**6
# Opposite faces match if this share of their solid lies on both, or if so few pixels differ.
MATCHING, STRAY_PIXELS, FACE_SLICES = 0.9, 20, 1000
PLY = re.compile(
    rb"ply\s+format (\w+) .*\n(?:.*\n){0,99}?element vertex (\d{1,18})\s(?:.*\n){1,99}?"
    rb"property list \w+ \w+ vertex_ind(?:ices|ex)\b(?:.*\n){1,99}?end_header\r?\n"
)
DAMAGED = "has no triangles, or is damaged. Export the surface again."
BURIED = "a shell within another is no cavity, since both face the same way. If it is one, flip it."


class Mesh(FromFile):
    """A closed surface in STL, OBJ or PLY. The cell is its bounding box."""

    kind: Literal["mesh"]

    def describe(self) -> Prose:
        return prose("the solid within the closed surface in {path}", self) + self.repetition()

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

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

        corners = self.content(read_mesh).corners
        details = {"file": self._file.name, "triangles": len(corners)}
        return Surface(self.size(), corners, is_oriented=True), details


def read_mesh(path: Path) -> Solid:
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy  # slow to import
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter

    if (name := path.suffix[1:].upper()) not in MODULES:
        raise InputError(f"{name} is not read. Export the surface as STL, OBJ or PLY.")
    if not (is_text_stl := b"endfacet" in (data := path.read_bytes())[:4096].lower()):
        _require_sound(data, name)
    reader = getattr(import_module(f"vtkmodules.vtkIO{MODULES[name]}"), f"vtk{name}Reader")()
    # These readers also complain of harmless lines. A lost triangle shows as a hole.
    with suppress(ValueError), refusing_damage(), NamedTemporaryFile() as copy:
        if is_text_stl:  # VTK takes capitals for a binary file
            Path(copy.name).write_bytes(data.lower())
        reader.SetFileName(copy.name if is_text_stl else str(path))
        reader.Update()
    mesh = reader.GetOutput()
    splitter: Any = vtkTriangleFilter(pass_lines=False, pass_verts=False)
    corners = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())
    is_whole = corners.size and np.diff(vtk_to_numpy(mesh.GetPolys().GetOffsetsArray())).min() >= 3
    if not (is_whole and 0 <= corners.min() <= corners.max() < mesh.GetNumberOfPoints()):
        raise InputError(DAMAGED)
    # Each triangle keeps the number of its polygon.
    mesh.GetCellData().SetScalars(numpy_to_vtk(np.arange(mesh.GetNumberOfCells()), deep=True))
    triangles = vtk_to_numpy((split := splitter(mesh)).GetPolys().GetConnectivityArray())
    corners = vtk_to_numpy(mesh.GetPoints().GetData()).astype(float)[triangles.reshape(-1, 3)]
    return solid_of(corners, vtk_to_numpy(split.GetCellData().GetScalars()))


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


def _require_sound(data: bytes, name: str) -> None:
    """Refuse a file with wrong counts, or a PLY file that lacks a part. VTK would crash on them."""
    count = int.from_bytes(data[80:84], "little") if name == "STL" else 0
    if name == "PLY":
        found = PLY.match(data)
        faces = data[found.end() :].split(b"\n", int(found[2]))[-1] if found else b""
        # A face has no negative count, and no number far above that of the vertices.
        wild = rb"(?m)^ ?-|(?<![.\d])\d{%d}" % (max(len(found[2]) if found else 0, 3) + 1)
        if not found or (found[1] == b"ascii" and re.search(wild, faces)):
            raise InputError(DAMAGED)
        count = max(map(int, re.findall(rb"element \w+ (\d{1,18})", found[0])))
    if count > len(data) / (50 if name == "STL" else 4):
        raise InputError(f"is too short for the {count:,} triangles it states. Export it again.")
    if count > MAX_TRIANGLES:
        raise InputError(f"has {count:,} triangles, over {MAX_TRIANGLES:,}. Coarsen it.")
