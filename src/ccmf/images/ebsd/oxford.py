"""The maps of Oxford Instruments: the text format .ctf, the pair of .crc and .cpr, and .h5oina."""

import configparser
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.images.ebsd import points
from ccmf.images.ebsd.files import entries, first_value, open_scan, read_rows
from ccmf.images.ebsd.points import FRAMES, UNINDEXED, Crystal, Frame, Grid, Points

SYSTEMS = {9: "hexagonal", 11: "cubic"}
# These fields of a .crc file take one byte. All others take four, and 3 to 5 are the angles.
BYTE_FIELDS = range(7, 12)
CURE = (
    "which leaves open how its Euler angles lie to the map. Set euler_frame to oxford if they lie "
    "as usual, or to the Bunge angles, in degrees, that rotate their frame into the map's."
)


def read_ctf(path: Path, _dataset: str | None) -> Points:
    """Read a .ctf file, whose columns are phase, x, y, bands, error and three angles."""
    lines, rows = read_rows(path, lambda line: not re.match(r"\s*\d+\s+[-\d]", line), 8)
    text = "".join(lines)

    def stated(key: str) -> float:
        found = re.search(rf"(?:^|\t){key}\s+([-\d.,]+)", text, re.M)
        return float(found[1].replace(",", ".")) if found else 0

    crystals = {}
    phases = (line.split("\t") for line in lines if re.match(r"[\d.,]+;[\d.,]+;", line))
    for number, (lengths, _, name, group, *_) in enumerate(phases, 1):
        lattice = [*map(float, lengths.replace(",", ".").split(";"))]
        crystals[number] = Crystal.of(name, SYSTEMS.get(int(group)), lattice)
    points.require_count(len(rows), int(stated("XCells") * stated("YCells")) or len(rows))
    angles, notes = rows[:, 5:8], []
    # Measured angles in degrees are never all so small, but typed ones may be.
    if abs(angles).max() <= 2 * np.pi + 0.01 and (angles != angles.round(1)).any():
        notes.append("its Euler angles are read as radians, since none exceeds 2π.")
    frame = _frame([stated(key) for key in ("AcqE1", "AcqE2", "AcqE3")], stated("TiltAxis"))
    grid = points.grid_through(rows[:, 1], rows[:, 2])
    angles = angles * (1 if notes else np.pi / 180)
    return _points(grid, angles, rows[:, 0], crystals, frame)._replace(warnings=tuple(notes))


def crc_and_cpr(path: Path) -> tuple[Path, ...]:
    """Return the file with the points, and the one beside it with their header."""
    ends = (end.upper() if path.suffix.isupper() else end for end in (".crc", ".cpr"))
    return tuple(map(path.with_suffix, ends))


def read_crc(path: Path, _dataset: str | None) -> Points:
    """Read a .crc file. Each point is a byte for its phase, and the fields of its header."""
    data, described = crc_and_cpr(path)
    header = configparser.ConfigParser(strict=False, interpolation=None, allow_no_value=True)
    header.read_string(described.read_text("utf-8-sig", errors="replace"))

    def stated(section: str, *keys: str) -> list[float]:
        return [float(header.get(section, key, fallback="0").replace(",", ".")) for key in keys]

    crystals = {}
    for number in range(1, header.getint("Phases", "Count") + 1):
        group, *lengths = stated(f"Phase{number}", "LaueGroup", "a", "b", "c")
        name = header.get(f"Phase{number}", "StructureName", fallback="")
        crystals[number] = Crystal.of(name, SYSTEMS.get(int(group)), lengths)
    count = header.getint("Fields", "Count")
    fields = [header.getint("Fields", f"Field{number + 1}") for number in range(count)]
    layout = [("phase", "u1"), *((str(k), "u1" if k in BYTE_FIELDS else "<f4") for k in fields)]
    rows = np.fromfile(data, layout)
    columns, lines, across, down = stated("Job", "xCells", "yCells", "GridDistX", "GridDistY")
    grid = points.regular_grid(int(columns), int(lines), (across, down), len(rows))
    surface = stated("Acquisition Surface", "Euler1", "Euler2", "Euler3")
    frame = _frame(surface, *stated("Job", "TiltAxis"))
    return _points(grid, np.column_stack([rows[k] for k in "345"]), rows["phase"], crystals, frame)


def read_h5oina(path: Path, dataset: str | None) -> Points:
    """Read an .h5oina file. Its angles refer to the surface, however the specimen is tilted."""
    with open_scan(path, "EBSD/Data/Euler", dataset) as scan:
        header, crystals = entries(scan["Header"]), {}
        for number, phase in header["Phases"].items():
            name, group = (first_value(phase[key]) for key in ("Phase Name", "Laue Group"))
            lengths = np.ravel(phase["Lattice Dimensions"]).tolist()
            crystals[int(number)] = Crystal.of(name, SYSTEMS.get(group), lengths)
        keys = ("X Cells", "Y Cells", "X Step", "Y Step")
        columns, rows, *steps = (first_value(header[key]).item() for key in keys)
        stated = header.get("Scanning Rotation Angle")
        spin = np.degrees(first_value(stated)) if stated else np.nan
        angles, phases = scan["Data/Euler"][()].reshape(-1, 3), np.ravel(scan["Data/Phase"])
    # The specification does not give the sense of this angle, which half turns do not need.
    if abs((spin + 90) % 180 - 90) < 0.1:
        frame = Frame((180 * round(spin / 180), 180, 0))
    else:
        frame = Frame(FRAMES["oxford"], f"has the scanning rotation {spin:.4g}°, {CURE}")
    across, down = (float(f"{step:.5g}") for step in steps)
    grid = points.regular_grid(columns, rows, (across, down), len(phases))
    return _points(grid, angles, phases, crystals, frame)


def _frame(surface: Sequence[float], tilt_axis: float) -> Frame:
    """Return Oxford's frame, with a question if the surface or the tilt axis is rotated.

    Programs differ in whether they have applied the acquisition surface to the angles.
    """
    angles = ", ".join(f"{angle:g}°" for angle in surface)
    question = f"has the acquisition surface {angles} and the tilt axis {tilt_axis:g}°, {CURE}"
    return Frame(FRAMES["oxford"], question if any(surface) or tilt_axis else None)


def _points(grid: Grid, angles: np.ndarray, phases: Any, crystals: dict, frame: Frame) -> Points:
    """Return the points of a map in which the phase 0 marks the unindexed ones."""
    phases = np.where(phases > 0, phases.astype(int), UNINDEXED)
    return Points(grid, angles, phases, crystals, frame, has_x_along_a=False)
