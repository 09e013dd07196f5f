"""VTK image data. DAMASK keeps its labels in the cell data `material`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.memory import require_memory
from ccmf.images.formats.geometry import rotation_warnings
from ccmf.images.formats.stack import Box, Stack, choose_dataset, stored_zyx
from ccmf.images.settings import ImageSettings

MAX_BYTES_PER_VALUE = 8


def open_vti(path: Path, settings: ImageSettings) -> Stack:
    # VTK is slow to import.
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonDataModel import vtkDataObject
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(path))
    with refusing_damage():
        reader.UpdateInformation()
    name, in_cells = _select_array(reader, settings.dataset)
    stated = reader.GetOutputInformation(0)
    first, last = np.reshape(stated.Get(Pipeline.WHOLE_EXTENT()), (3, 2)).T
    ndim = 3 if last[2] > first[2] else 2
    # An extent counts points, of which there is one more than there are cells.
    shape = np.maximum(last - first + (not in_cells), 1)[:ndim]

    def read(box: Box) -> np.ndarray:
        start, stop = np.array([(part.start, part.stop) for part in box]).T
        extent = np.stack([first, last], axis=1)
        extent[:ndim] = first[:ndim, None] + np.stack([start, stop - (not in_cells)], axis=1)
        require_memory(MAX_BYTES_PER_VALUE * int(np.prod(stop - start)), "reading it")
        with refusing_damage():
            reader.UpdateExtent(np.minimum(extent, last[:, None]).ravel().tolist())
        data = reader.GetOutput().GetCellData() if in_cells else reader.GetOutput().GetPointData()
        values = vtk_to_numpy(data.GetArray(name))
        array = values.reshape(*(stop - start)[::-1], *values.shape[1:])
        return stored_zyx(array, ndim).read(tuple(slice(None, None, part.step) for part in box))

    sizes = stated.Get(vtkDataObject.SPACING())
    rotation = rotation_warnings("Direction", stated.Get(vtkDataObject.DIRECTION()) or np.eye(3))
    return Stack(tuple(shape.tolist()), read, sizes, rotation, holds_labels=name == "material")


def _select_array(reader: Any, wanted: str | None) -> tuple[str, bool]:
    """Its name, and whether it has a value for each cell rather than for each point."""
    selections = (reader.GetPointDataArraySelection(), reader.GetCellDataArraySelection())
    points, cells = ([s.GetArrayName(i) for i in range(s.GetNumberOfArrays())] for s in selections)
    name = choose_dataset(cells + points, wanted or ("material" if "material" in cells else None))
    for selection in selections:
        selection.DisableAllArrays()
    selections[name in cells].EnableArray(name)
    return name, name in cells


@contextmanager
def refusing_damage() -> Iterator[None]:
    """VTK prints its errors, and carries on with whatever is in its memory."""
    from vtkmodules.vtkCommonCore import (
        vtkLogger,
        vtkObject,
        vtkOutputWindow,
        vtkStringOutputWindow,
    )

    previous, complaints = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    verbosity, was_on = vtkLogger.GetCurrentVerbosityCutoff(), vtkObject.GetGlobalWarningDisplay()
    vtkObject.GlobalWarningDisplayOn()  # the user's program may have silenced it
    vtkOutputWindow.SetInstance(complaints)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkObject.SetGlobalWarningDisplay(was_on)
        vtkLogger.SetStderrVerbosity(verbosity)
        vtkOutputWindow.SetInstance(previous)
    if lines := complaints.GetOutput().strip().splitlines():
        raise ValueError(lines[:2][-1].partition("): ")[2] or lines[0])
