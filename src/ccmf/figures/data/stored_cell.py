"""Stored fields are drawn on the cell on which they were solved."""

import numpy as np

from ccmf.base.labels import look_up
from ccmf.microstructures.cell import Cell
from ccmf.store.fields import StoredFields
from ccmf.store.records import Store
from ccmf.study.case import Case


def cell_of(case: Case, fields: StoredFields, store: Store) -> Cell:
    """Return the cell with its geometry, if it has one. It is built again if its file is gone."""
    if case.scheme.has_graph:
        key = case.microstructure_key
        cell = store.read_cell(key) if store.labels_path(key).exists() else case.build_cell()
        # A user's generator need not give the same cell twice.
        if np.array_equal(cell.labels, fields.labels):
            return cell
    return Cell(fields.labels)


def stretch_of(cell: Cell) -> np.ndarray:
    """Return a voxel's edges over the spacing: 1, unless `downsample` leaves a remainder."""
    return cell.geometry.size / cell.labels.shape if cell.geometry else np.ones(cell.labels.ndim)


def shortest_edge(case: Case, cell: Cell) -> float:
    """Return a voxel's shortest edge in the unit of an image's spacing, or 1 without a spacing."""
    spacing = case.microstructure.voxel_spacing()
    stretch = stretch_of(cell) if case.microstructure.has_cut_cells else 1
    return float(np.min(np.multiply(spacing, stretch))) if spacing else 1.0


def phase_ranks(case: Case, labels: np.ndarray, phases: list[str]) -> np.ndarray:
    """Replace each label by the index of its phase in `phases`."""
    ranks = {label: phases.index(phase) for label, phase in case.material.phase_of.items()}
    return look_up(labels, ranks, np.min_scalar_type(len(phases)).type(0))
