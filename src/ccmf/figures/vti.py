"""A case's fields as VTK image data, for ParaView."""

from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

from ccmf.base.files import atomic_write
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case


def write_vti(path: Path, case: Case, fields: StoredFields) -> None:
    """The cell data `material`, `gamma`, `cut` and `flow`. A 2D cell is flat in z."""
    shape = fields.labels.shape
    grid = vtkImageData()
    grid.SetDimensions([*(length + 1 for length in shape), 1][:3])
    grid.SetSpacing([*(case.microstructure.voxel_spacing() or fields.spacing), 1][:3])
    flow = np.zeros((3, *shape), np.float32)
    flow[: len(shape)] = fields.flow
    arrays = {
        "material": fields.labels.ravel(order="F"),
        "gamma": case.material.gamma_field(fields.labels).ravel(order="F"),
        "cut": fields.cut.ravel(order="F"),
        "flow": flow.T.reshape(-1, 3),
    }
    for name, values in arrays.items():
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        grid.GetCellData().AddArray(array)
    grid.GetCellData().SetActiveScalars("cut")
    grid.GetCellData().SetActiveVectors("flow")
    writer = vtkXMLImageDataWriter()
    writer.SetInputData(grid)
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()
    writer.WriteToOutputStringOn()
    if not writer.Write():
        raise OSError(f"VTK could not write {path}")
    with atomic_write(path) as file:
        file.write(writer.GetOutputString().encode())
