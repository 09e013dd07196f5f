"""VTK's legacy format with structured points, as AMITEX, Neper and DREAM.3D write it."""

import mmap
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import rotation_warnings
from ccmf.images.formats.stack import Stack, choose_dataset, loaded_whole
from ccmf.images.formats.vti import refusing_damage
from ccmf.images.settings import ImageSettings

# VTK learns the names of the arrays only by reading them all, so they are searched for here.
SECTION_OR_ARRAY = re.compile(
    rb"\n *(?:(CELL|POINT)_DATA |(?:COLOR_)?SCALARS +(\S+)|([!-~]+) \d+ \d+ [a-z]\w+(?=\s))", re.I
)
DIRECTION = re.compile(rb"\n *DIRECTION((?: +\S+){9})", re.I)
GEOMETRY_BYTES = 2**12


def open_legacy_vtk(path: Path, settings: ImageSettings) -> Stack:
    # VTK is slow to import.
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
    from vtkmodules.vtkIOLegacy import vtkStructuredPointsReader

    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        # The first two lines are the version and a free title.
        start = content.find(b"\n", content.find(b"\n") + 1)
        geometry, in_cells = content[start : start + GEOMETRY_BYTES], _arrays(content, start)
    if (kind := _entry(geometry, "DATASET", 1)[0].upper()) != "STRUCTURED_POINTS":
        raise InputError(f"holds a {kind}, not an image. Resample it to one, and save it as .vti.")
    name = choose_dataset(list(in_cells), settings.dataset)
    if re.search(rb"\n\s*EXTENT", geometry, re.I):
        points = np.diff(np.array(_entry(geometry, "EXTENT", 6), int))[::2] + 1
    else:
        points = np.array(_entry(geometry, "DIMENSIONS", 3), int)
    shape = np.maximum(points - in_cells[name], 1)[: 3 if points[2] > 1 else 2].tolist()

    def load() -> np.ndarray:
        reader = vtkStructuredPointsReader(file_name=str(path))
        reader.ReadAllScalarsOn()
        reader.ReadAllColorScalarsOn()
        reader.ReadAllFieldsOn()
        with refusing_damage():
            reader.Update()
        grid = reader.GetOutput()
        data = grid.cell_data if in_cells[name] else grid.point_data
        if (array := data.GetArray(name)).GetDataTypeAsString() == "bit":
            bits, array = array, vtkUnsignedCharArray()
            array.DeepCopy(bits)
        values = vtk_to_numpy(array)
        return values.reshape(*shape[::-1], *values.shape[1:]).swapaxes(0, len(shape) - 1)

    has_spacing = re.search(rb"\n\s*(SPACING|ASPECT_RATIO)", geometry, re.I)
    sizes = has_spacing and tuple(map(float, _entry(geometry, has_spacing[1].decode(), 3)))
    direction = DIRECTION.search(geometry)
    rotation = (
        rotation_warnings("DIRECTION", list(map(float, direction[1].split()))) if direction else ()
    )
    return replace(loaded_whole(shape, np.dtype(float), load), voxel_size=sizes, warnings=rotation)


def _arrays(content: mmap.mmap, start: int) -> dict[str, bool]:
    """For each array, whether it has a value for each cell rather than for each point."""
    in_cells, section = {}, None
    for match in SECTION_OR_ARRAY.finditer(content, start):
        if match[1]:
            section = match[1].upper()
        elif section:
            in_cells[unquote(match[2] or match[3])] = section == b"CELL"
    return in_cells


def _entry(geometry: bytes, keyword: str, count: int) -> list[str]:
    if not (match := re.search(rf"\n\s*{keyword}((?:\s+\S+){{{count}}})".encode(), geometry, re.I)):
        raise ValueError(f"its header lacks {keyword}")
    return match[1].decode().split()
