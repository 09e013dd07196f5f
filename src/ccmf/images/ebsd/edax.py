"""EDAX's maps: the text format .ang, and the HDF5 files of OIM."""

import re
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.ebsd.files import entries, first_value, open_scan, read_rows
from ccmf.images.ebsd.points import FRAMES, UNINDEXED, Crystal, Frame, Points, grid_through

FIRST_ANGLE = "EBSD/Data/Phi1"
NOWHERE = -1111111
SYSTEMS = dict.fromkeys(("43", "432", "m-3m", "m3m"), "cubic")
SYSTEMS |= dict.fromkeys(("62", "622", "6/mmm"), "hexagonal")
UNSTATED = Frame(
    FRAMES["edax2"],
    "does not record how its Euler angles lie to the map. Set euler_frame to edax2 if the map was "
    "taken with EDAX's default, setting 2; to edax1, edax3 or edax4 for its other settings; or to "
    "map if a program has already rotated the angles into the frame of the map.",
)


def read_ang(path: Path, _dataset: str | None) -> Points:
    """Read an .ang file.

    Its columns are three angles, x, y, the image quality, the confidence index and the phase.
    """
    lines, rows = read_rows(path, lambda line: line.startswith("#") or line.isspace(), 8)

    def stated(key: str, value: str = r".*") -> list[str]:
        found = re.findall(rf"^#\s*{key}\b:?[ \t]*({value})", "".join(lines), re.M | re.I)
        return [text.strip().replace(",", ".") for text in found]

    groups, lengths = stated("Symmetry"), stated("LatticeConstants")
    numbers = [*map(int, stated("Phase", r"\d+"))] or range(1, len(groups) + 1)
    names = stated("MaterialName") or [""] * len(groups)
    crystals = {
        number: Crystal.of(name, SYSTEMS.get(group), [*map(float, lattice.split())])
        for number, name, group, lattice in zip(numbers, names, groups, lengths, strict=True)
    }
    return _points(rows, int(next(iter(stated("NROWS", r"\d+")), 0)), crystals, UNSTATED)


def read_h5(path: Path, dataset: str | None) -> Points:
    with open_scan(path, FIRST_ANGLE, dataset) as scan:
        data, header, crystals = entries(scan["Data"]), entries(scan["Header"]), {}
        for number, group in entries(header["Phase"]).items():
            phase = entries(group)
            system = SYSTEMS.get(str(first_value(phase.get("LGsymID", phase.get("Symmetry")))))
            lengths = [first_value(phase[f"Lattice Constant {axis}"]) for axis in "aac"]
            name = first_value(phase["MaterialName"]) if "MaterialName" in phase else ""
            crystals[int(number)] = Crystal.of(name, system, lengths)
        setting = entries(header.get("Coordinate System", {})).get("ID")
        angles = FRAMES.get(f"edax{first_value(setting)}") if setting else None
        frame = Frame(angles) if angles else UNSTATED
        names = ("Phi1", "Phi", "Phi2", "X Position", "Y Position", "CI", "Phase")
        rows = np.column_stack([np.ravel(data[name]).astype(float) for name in names])
    return _points(rows[rows[:, 3] != NOWHERE], None, crystals, frame)


def _points(rows: np.ndarray, stated_rows: int | None, crystals: dict, frame: Frame) -> Points:
    """Return the points of rows that begin with angles, x and y, and end with confidence and phase.

    Unindexed points have angles of 4 pi, a negative confidence or, among phases, the phase 0.
    """
    grid = grid_through(rows[:, 3], rows[:, 4], stated_rows)
    angles, confidence, phases = rows[:, :3].copy(), rows[:, -2], rows[:, -1]
    if abs(angles).max() > 4 * np.pi + 0.01:
        raise InputError("its Euler angles are not in radians, as they must be. Export it again.")
    is_indexed = (confidence >= 0) & (angles < 4 * np.pi - 0.01).all(axis=1)
    is_counted_from_0 = 0 not in crystals and phases.max() < max(crystals, default=0)
    if is_counted_from_0 and len(crystals) == 1:
        phases = np.where(phases == 0, max(crystals), phases)
    elif is_counted_from_0 and np.mean(is_indexed & (phases == 0) & (confidence > 0.1)) > 0.01:
        raise InputError("counts its phases from 0, and its header from 1. Export it as .ang.")
    is_indexed &= (phases > 0) | ((phases == 0) & (0 in crystals))
    return Points(grid, angles, np.where(is_indexed, phases, UNINDEXED), crystals, frame, True)
