"""A case's fields and its crack are exported in VTK's formats, for ParaView."""

from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkImageData, vtkPolyData
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter, vtkXMLPolyDataWriter

from ccmf.base.files import atomic_write
from ccmf.figures.data.crack_surface import Crack
from ccmf.figures.data.stored_cell import phase_ranks, shortest_edge
from ccmf.geometry.sampling import CUT
from ccmf.microstructures.cell import Cell
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case


def write_vti(path: Path, case: Case, fields: StoredFields, cell: Cell | None = None) -> None:
    """Write the cell data `material`, `gamma`, `cut` and `flow`. A 2D cell is flat in z."""
    shape, cell = fields.labels.shape, cell or Cell(fields.labels)
    grid = vtkImageData()
    grid.SetDimensions([*(length + 1 for length in shape), 1][:3])
    grid.SetSpacing([*(fields.spacing * shortest_edge(case, cell)), 1][:3])
    flow = np.zeros((3, *shape), np.float32)
    flow[: len(shape)] = fields.flow
    arrays = {
        "material": fields.labels.ravel(order="F"),
        "gamma": case.material.gamma_field(fields.labels, cell.geometry).ravel(order="F"),
        "cut": fields.cut.ravel(order="F"),
        "flow": flow.T.reshape(-1, 3),
    }
    arrays |= {name: a.ravel(order="F") for name, a in _of_geometry(case, cell, fields).items()}
    for name, values in arrays.items():
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        grid.GetCellData().AddArray(array)
    grid.GetCellData().SetActiveScalars("cut")
    grid.GetCellData().SetActiveVectors("flow")
    with atomic_write(path) as file:
        file.write(_written(vtkXMLImageDataWriter(), grid))


def vtp_of(crack: Crack, voxel: float) -> bytes:
    """Return the crack as a VTP file, in which a voxel's shortest edge has the length `voxel`.

    The cell data `phase` is an index into the field data `phases`.
    """
    points, triangles, names, mesh = vtkPoints(), vtkCellArray(), vtkStringArray(), vtkPolyData()
    points.SetData(numpy_to_vtk((voxel * crack.mesh.points).astype(np.float32), deep=True))
    triangles.SetData(3, numpy_to_vtk(crack.mesh.triangles.ravel().astype(np.int32), deep=True))
    phases = numpy_to_vtk(crack.carriers.astype(np.int32), deep=True)
    phases.SetName("phase")
    names.SetName("phases")
    for name in crack.names:
        names.InsertNextValue(name)
    mesh.SetPoints(points)
    mesh.SetPolys(triangles)
    mesh.GetCellData().SetScalars(phases)
    mesh.GetFieldData().AddArray(names)
    return _written(vtkXMLPolyDataWriter(), mesh)


def _written(writer: Any, data: Any) -> bytes:
    writer.SetInputData(data)
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()
    writer.WriteToOutputStringOn()
    if not writer.Write():
        raise OSError("VTK could not write its file")
    return writer.GetOutputString().encode()


def _of_geometry(case: Case, cell: Cell, fields: StoredFields) -> dict[str, np.ndarray]:
    """Return `region`, `interface_cut` and the fractions, whose contours at 1/2 are outlines."""
    geometry, lattice, phases = cell.geometry, cell.lattice, case.material.phases
    if geometry is None or lattice is None:
        return {}
    phase_of = phase_ranks(case, geometry.region_labels, phases)
    shares = np.empty((len(phases), *lattice.voxels), np.float32)
    is_own = (lattice.offsets < lattice.subvoxels).all(axis=0)
    for tile in lattice.tiles():
        regions, blocks = geometry.sample(lattice, tile)
        for rank, share in enumerate(shares[:, *tile.box]):
            share[...] = phase_of[regions] == rank
            share[regions == CUT] = (phase_of[blocks[:, is_own]] == rank).mean(axis=1)
    arrays = {f"fraction.{phase}": share for phase, share in zip(phases, shares, strict=True)}
    arrays["region"] = geometry.regions_at_midpoints(lattice.shape, lattice.periodic)
    if fields.interface_cut is not None:
        arrays["interface_cut"] = fields.interface_cut
    return arrays
