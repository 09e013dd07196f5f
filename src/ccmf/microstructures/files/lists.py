"""The formats of a list of particles: a table, a LAMMPS dump, YADE's text and `.xyzd`."""

import re
from pathlib import Path

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.tables.numbers import readings
from ccmf.base.tables.rows import split_rows, table_text
from ccmf.base.text import read_text
from ccmf.microstructures.files.file import MAX_BYTES
from ccmf.microstructures.files.particle_columns import Listed, Named, particles_of

MAX_PARTICLES = 10**6
# A table may have this many lines that are no particles.
SPARE_LINES = 200
# These patterns recognize formats that are not read, so that the message can name them.
FOREIGN = {
    r"xlo\s+xhi": "a LAMMPS data file",
    r"\A\s*\d+\s*\n.*(Lattice|Properties)=": "extended XYZ",
    r"\A# vtk|<VTKFile": "a VTK file",
}
FRAME = re.compile(r"ITEM: NUMBER OF ATOMS\s+(\d{1,18})\s")
STYLES = "(?: +(?:[pfsm]{2}|xy xz yz|abc origin))*"
BOX = re.compile(rf"\s*ITEM: BOX BOUNDS({STYLES})\s+((?:.*\n){{3}})ITEM: ATOMS")
YADE = re.compile(r"^#\s*format\s+(id_)?x_y_z_r(_matId)?.*|^##PERIODIC::(.*)", re.MULTILINE)
NOTES = re.compile(r"Dimensions:(.*)\s+Theoretical Porosity:(.*)\s+Final Porosity: (\S+)")
UNSCALED = "has no .nfo file beside it, so its diameters are not scaled to the final porosity."


def notes_beside(path: Path) -> str:
    """Return the text of the .nfo file that belongs to an .xyzd file."""
    notes = path.with_suffix(".nfo")
    return read_text(notes) if path.suffix.lower() == ".xyzd" and notes.exists() else ""


def read_particles(path: Path, named: Named = (), notes: str = "") -> Listed:
    listed = _from_xyzd(path, notes) if path.suffix.lower() == ".xyzd" else _from_text(path, named)
    if not (is_finite := np.isfinite(np.column_stack(listed[:4])).all(axis=1)).all():
        raise InputError(f"particle {is_finite.argmin() + 1} has no finite place, size or axis.")
    if (is_empty := (listed.radii <= 0) | (listed.half_lengths < 0)).any():
        raise InputError(f"particle {is_empty.argmax() + 1} has no size above 0. Correct it.")
    return listed


def _checked_count(count: int) -> int:
    if count > MAX_PARTICLES:
        raise InputError(f"has {count:,} rows, over the limit of {MAX_PARTICLES:,}. Give a part.")
    return count


def _numbers(text: str, counts: tuple[int, ...], what: str) -> np.ndarray:
    if len(words := text.split()) in counts and all("." in readings(word) for word in words):
        return np.array([readings(word)["."] for word in words])
    raise InputError(f"its {what} cannot be read. Write the file again.")


def _from_xyzd(path: Path, notes: str) -> Listed:
    """Read a file of packing-generation, which has nominal diameters and their scale in notes."""
    count, rest = divmod(path.stat().st_size, 32)
    if rest or not _checked_count(count):
        raise InputError("is not four float64 numbers for each sphere: x, y, z and diameter.")
    rows = np.fromfile(path, "<f8").reshape(-1, 4)
    centres, radii = rows[:, :3], rows[:, 3] / 2
    listed = Listed(centres, 0 * centres, 0 * radii, radii, np.full(count, ""), 3)
    if not notes:
        return listed._replace(warnings=(UNSCALED,))
    stated = " ".join(found.groups()) if (found := NOTES.search(notes)) else ""
    *box, nominal, final = _numbers(stated, (5,), ".nfo file")
    # Some users' scripts have scaled the file already.
    is_scaled = np.isclose(4 / 3 * np.pi * np.sum(radii**3), (1 - final) * np.prod(box), rtol=1e-4)
    radii = radii * (1 if is_scaled else np.cbrt((1 - final) / (1 - nominal)))
    return listed._replace(radii=radii, bounds=np.outer([0, 1], box), reading=(("nfo", stated),))


def _from_text(path: Path, named: Named) -> Listed:
    text = table_text(path, MAX_BYTES)
    for name in (name for start, name in FOREIGN.items() if re.search(start, text[:2000])):
        raise InputError(f"is {name}. Export a LAMMPS dump or a CSV table, as OVITO can.")
    if frames := [*FRAME.finditer(text)]:
        return _from_dump(text, frames[-1], named)
    _checked_count(len(text.splitlines()) - SPARE_LINES)
    table, bounds = split_rows(text, is_strict=True), None
    if yade := YADE.search(text[:1000]):
        titles = [*["id"] * bool(yade[1]), *"xyzr", *["type"] * bool(yade[2])]
        table.header = (titles + [""] * table.width)[: table.width]
        bounds = np.outer([0, 1], _numbers(yade[3], (3,), "box")) if yade[3] else None
    if not (table.header or named):
        raise InputError("has no header. Give it a first line like x,y,z,radius, or set columns.")
    return particles_of(table, named, bounds)


def _from_dump(text: str, frame: re.Match, named: Named) -> Listed:
    count, found = _checked_count(int(frame[1])), BOX.match(text, frame.end())
    # A third number on each line is a tilt.
    box = _numbers(found[2] if found else "", (6, 9, 12), "last frame's box").reshape(3, -1)
    if not found or box[:, 2:].any() or "abc" in found[1]:
        raise InputError("its box is triclinic. Dump a rectangular one.")
    # The empty lines keep the numbers of the others.
    rest = "\n" * text.count("\n", 0, found.end()) + text[found.end() :]
    if len((table := split_rows(rest, is_strict=True)).rows) != count:
        raise InputError(f"its last frame lacks the {count} rows that it states. Dump it again.")
    repeats = tuple(style == "pp" for style in ["pp", "pp", "pp", *found[1].split()][-3:])
    return particles_of(table, named, box[:, :2].T)._replace(repeats=repeats)
