"""VTK's image data, as XML or in the legacy format. DAMASK keeps its labels in `material`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.memory import require_memory
from ccmf.images.formats.stack import Box, Stack, choose_dataset, require_whole, stored_zyx
from ccmf.images.settings import ImageSettings

MAX_BYTES_PER_VALUE = 8
LEGACY_HEADER_BYTES = 2**12


def open_vti(path: Path, settings: ImageSettings) -> Stack:
    from vtkmodules.vtkCommonDataModel import vtkDataObject  # slow to import
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    first, last = _extent(reader := vtkXMLImageDataReader(file_name=str(path)))
    name, in_cells = _select_array(reader, settings.dataset)
    ndim = len(shape := _shape(first, last, in_cells))

    def read(box: Box) -> np.ndarray:
        start, stop = np.array([(part.start, part.stop) for part in box]).T
        extent = np.stack([first, last], axis=1)
        extent[:ndim] = first[:ndim, None] + np.stack([start, stop - (not in_cells)], axis=1)
        require_memory(MAX_BYTES_PER_VALUE * int(np.prod(stop - start)), "reading it")
        with refusing_damage():
            reader.UpdateExtent(np.minimum(extent, last[:, None]).ravel().tolist())
        array = _values(reader.GetOutput(), name, in_cells, stop - start)
        return stored_zyx(array, ndim).read(tuple(slice(None, None, part.step) for part in box))

    stated = reader.GetOutputInformation(0)
    stack = Stack(shape, read, voxel_size=stated.Get(vtkDataObject.SPACING()) or ())
    stack.check_rotation("Direction", stated.Get(vtkDataObject.DIRECTION()) or np.eye(3))
    return replace(stack, holds_labels=name == "material")


def open_legacy_vtk(path: Path, settings: ImageSettings) -> Stack:
    """Read a legacy file whole, since VTK learns the names of its arrays only by reading them."""
    from vtkmodules.vtkIOLegacy import vtkStructuredPointsReader  # slow to import

    with path.open("rb") as file:
        # The first two lines are the version and a free title.
        header = file.read(LEGACY_HEADER_BYTES).decode("latin-1").split("\n", 2)[-1].upper()
    if kind := re.search(r"DATASET\s+(?!STRUCTURED_POINTS)(\w+)", header):
        raise InputError(f"holds a {kind[1]}, not an image. Resample it to one, and save a .vti.")
    everything = {f"read_all_{arrays}": True for arrays in ("scalars", "color_scalars", "fields")}
    first, last = _extent(reader := vtkStructuredPointsReader(file_name=str(path), **everything))
    require_whole(2 * MAX_BYTES_PER_VALUE * int(np.prod(last - first + 1.0)))
    with refusing_damage():
        reader.Update()
    grid = reader.GetOutput()
    in_cells = {
        data.GetArrayName(k): bool(is_of_cells)
        for is_of_cells, data in enumerate((grid.point_data, grid.cell_data))
        for k in range(data.GetNumberOfArrays())
        if data.IsArrayAnAttribute(k) <= data.SCALARS
    }
    name = choose_dataset(list(in_cells), settings.dataset)
    shape = _shape(first, last, in_cells[name])
    stack = stored_zyx(_values(grid, name, in_cells[name], shape), len(shape))
    if direction := re.search(r"DIRECTION((?: +\S+){9})", header):
        stack.check_rotation("DIRECTION", direction[1].split())
    return replace(stack, voxel_size=grid.spacing, in_parts=False)


def _shape(first: np.ndarray, last: np.ndarray, in_cells: bool) -> tuple[int, ...]:
    """Return the number of voxels between two points. There is one more point than cells."""
    sides = np.maximum(last - first + (not in_cells), 1).tolist()
    return tuple(sides[: 3 if last[2] > first[2] else 2])


def _extent(reader: Any) -> np.ndarray:
    """Read the header, and return the first and the last point along each axis."""
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

    with refusing_damage():
        reader.UpdateInformation()
    return np.reshape(reader.GetOutputInformation(0).Get(Pipeline.WHOLE_EXTENT()), (3, 2)).T


def _values(grid: Any, name: str, in_cells: bool, shape: Any) -> np.ndarray:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    values = vtk_to_numpy((grid.cell_data if in_cells else grid.point_data).GetArray(name))
    return values.reshape(*shape[::-1], *values.shape[1:])


def _select_array(reader: Any, wanted: str | None) -> tuple[str, bool]:
    """Let the reader read one array. Return its name, and whether it holds cell or point data."""
    selections = (reader.GetPointDataArraySelection(), reader.GetCellDataArraySelection())
    points, cells = ([s.GetArrayName(i) for i in range(s.GetNumberOfArrays())] for s in selections)
    name = choose_dataset(cells + points, wanted or ("material" if "material" in cells else None))
    for selection in selections:
        selection.DisableAllArrays()
    selections[name in cells].EnableArray(name)
    return name, name in cells


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Raise the errors that VTK would only print before it carries on with arbitrary values."""
    from vtkmodules import vtkCommonCore as core

    logger, windows, objects = core.vtkLogger, core.vtkOutputWindow, core.vtkObject
    previous, complaints = windows.GetInstance(), core.vtkStringOutputWindow()
    verbosity, was_on = logger.GetCurrentVerbosityCutoff(), objects.GetGlobalWarningDisplay()
    objects.GlobalWarningDisplayOn()  # the user's program may have silenced it
    windows.SetInstance(complaints)
    logger.SetStderrVerbosity(logger.VERBOSITY_OFF)
    try:
        yield
    finally:
        objects.SetGlobalWarningDisplay(was_on)
        logger.SetStderrVerbosity(verbosity)
        windows.SetInstance(previous)
    if lines := complaints.GetOutput().strip().splitlines():
        raise ValueError(lines[:2][-1].partition("): ")[2] or lines[0])
