"""Write one map in each EBSD format, with that format's conventions, and with no code of ccmf.

A map has x to the right and y downwards, so that z points into the sample. Each frame of Euler
angles is given by where its x and y axes point on the map.
"""

from typing import NamedTuple

import h5py
import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

RIGHT, DOWN = np.eye(3)[:2]
AXES = {
    "edax1": (DOWN, RIGHT),
    "edax2": (-DOWN, -RIGHT),
    "edax3": (RIGHT, -DOWN),
    "edax4": (-RIGHT, DOWN),
    "oxford": (-RIGHT, DOWN),
    "unrotated scan": (RIGHT, -DOWN),
}
STEP = 0.25
CUBIC = ("Iron", (2.87, 2.87, 2.87), (90, 90, 90), 43, 11)
HEXAGONAL = ("Titanium", (2.95, 2.95, 4.686), (90, 90, 120), 62, 9)


class Map(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    phases: np.ndarray
    """From 1, and 0 for an unindexed point."""
    rotations: Rotation
    """From each crystal, with x along a, into the map."""
    lattices: tuple
    shape: tuple[int, int]


def random_map(side, count, lattices=(CUBIC,), seed=0, unindexed=0.0, is_hexagonal=False):
    """Voronoi grains, whose points scatter by 0.3 degrees and each take any equivalent frame."""
    random = np.random.default_rng(seed)
    centres, frames = random.random((count, 2)) * side, Rotation.random(count, rng=random)
    height = 3**0.5 / 2 if is_hexagonal else 1
    row, column = np.divmod(np.arange(side * round(side / height)), side)
    x, y = column + is_hexagonal * (row % 2) / 2, row * height
    grain = KDTree(centres).query(np.c_[x + 0.5, y + height / 2])[1]
    phases, twins = 1 + grain % len(lattices), np.empty((len(x), 4))
    for number, lattice in enumerate(lattices, 1):
        group = Rotation.create_group("O" if lattice is CUBIC else "D6").as_quat()
        twins[phases == number] = random.choice(group, np.sum(phases == number))
    noise = Rotation.from_rotvec(random.normal(0, 0.3, (len(x), 3)), degrees=True)
    rotations = frames[grain] * noise * Rotation.from_quat(twins)
    phases[random.random(len(x)) < unindexed] = 0
    return Map(STEP * x, STEP * y, phases, rotations, lattices, (side, row.max() + 1))


def bunge_angles(found, axes):
    x, y = AXES[axes]
    rotations = Rotation.from_matrix([x, y, np.cross(x, y)]) * found.rotations
    if not axes.startswith("edax"):
        # Oxford's x is normal to b and c. With b at 120 degrees from a, that is 30 degrees from a.
        is_hexagonal = np.array([False, *(own is HEXAGONAL for own in found.lattices)])
        spins = np.radians(30) * is_hexagonal[found.phases, None] * [0, 0, 1]
        rotations *= Rotation.from_rotvec(spins)
    unindexed = 4 * np.pi if axes.startswith("edax") else 0
    angles = rotations.as_euler("ZXZ", suppress_warnings=True) % (2 * np.pi)
    return np.where(found.phases[:, None] > 0, angles, unindexed)


def _edax_columns(found):
    """The confidence index, and the phase, which is 0 in a map of one."""
    return np.where(found.phases > 0, 0.8, -1), found.phases * (len(found.lattices) > 1)


def write_ang(path, found, setting=2):
    header = []
    for number, (name, lengths, angles, group, _) in reversed([*enumerate(found.lattices, 1)]):
        header += [f"Phase {number}", f"MaterialName  \t{name}", f"Symmetry {group}"]
        header += ["LatticeConstants " + " ".join(map(str, lengths + angles))]
    columns = [found.x, found.y, 100 + 0 * found.x, *_edax_columns(found), 0 * found.x, 0 * found.x]
    rows = np.column_stack([bunge_angles(found, f"edax{setting}"), *columns])
    header = "\n".join([*header, f"NROWS: {found.shape[1]}", ""])
    np.savetxt(
        path, rows, "%9.5f %9.5f %9.5f %12.5f %12.5f %.1f %6.3f %2d %6d %6.3f", header=header
    )


def write_h5(path, found, setting=2, scan=" Scan 1"):
    with h5py.File(path, "a") as file:
        ebsd = file.create_group(f"{scan}/EBSD")
        columns = [
            *bunge_angles(found, f"edax{setting}").T,
            found.x,
            found.y,
            *_edax_columns(found),
        ]
        names = ("Phi1", "Phi", "Phi2", "X Position", "Y Position", "CI", "Phase")
        for name, values in zip(names, columns, strict=True):
            padding, kind = -1111111 * ("Position" in name), "i1" if name == "Phase" else "f4"
            ebsd[f"Data/{name}"] = np.append(values, padding).astype(kind)
        ebsd["Header/Coordinate System/ID"] = [setting]
        for number, (name, lengths, _, group, _) in enumerate(found.lattices, 1):
            phase = ebsd.create_group(f"Header/Phase/{number}")
            phase["MaterialName"], phase["LGsymID"] = [name.encode()], [group]
            for axis, length in zip("abc", lengths, strict=True):
                phase[f"Lattice Constant {axis}"] = np.float32([length])


def write_ctf(path, found, surface=0, in_radians=False):
    header = ["Channel Text File", "JobMode\tGrid", "XCells\t{}\nYCells\t{}".format(*found.shape)]
    header += [f"XStep\t{STEP}\nYStep\t{STEP}\nAcqE1\t{surface}\nAcqE2\t0\nAcqE3\t0"]
    header += [f"Phases\t{len(found.lattices)}"]
    for name, *lattice, _, group in found.lattices:
        header += ["\t".join([*(";".join(map(str, own)) for own in lattice), name, f"{group}\t0"])]
    header += ["Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS"]
    angles, zeros = bunge_angles(found, "oxford") * (1 if in_radians else 180 / np.pi), 0 * found.x
    rows = np.column_stack([found.phases, found.x, found.y, zeros, zeros, angles, *[zeros] * 3])
    layout = ["%d", "%.4f", "%.4f", "%d", "%d", "%.4f", "%.4f", "%.4f", "%.4f", "%d", "%d"]
    np.savetxt(path, rows, layout, "\t", "\r\n", "\r\n".join(header), comments="")


def write_crc(path, found):
    lines = ["[Job]", f"GridDistX={STEP}\nGridDistY={STEP}\nxCells={found.shape[0]}"]
    lines += [f"yCells={found.shape[1]}", "[Fields]\nCount=5", "Field1=7"]
    lines += [f"Field{place}={place + 1}" for place in range(2, 6)]
    lines += [f"[Phases]\nCount={len(found.lattices)}"]
    for number, (name, (a, b, c), _, _, group) in enumerate(found.lattices, 1):
        lines += [f"[Phase{number}]\nStructureName={name}\na={a}\nb={b}\nc={c}\nLaueGroup={group}"]
    path.with_suffix(".cpr").write_text("\n".join(lines))
    layout = [("phase", "u1"), ("contrast", "u1"), ("angles", "<f4", 3), ("deviation", "<f4")]
    rows = np.zeros(len(found.x), layout)
    rows["phase"], rows["angles"] = found.phases, bunge_angles(found, "oxford")
    rows.tofile(path)


def write_h5oina(path, found, scanning_rotation=np.pi):
    with h5py.File(path, "w") as file:
        axes = "oxford" if scanning_rotation else "unrotated scan"
        file["1/EBSD/Data/Euler"] = bunge_angles(found, axes).astype("f4")
        file["1/EBSD/Data/Phase"] = found.phases.astype("u1")
        header = file.create_group("1/EBSD/Header")
        header["X Cells"], header["Y Cells"] = np.int32(found.shape)[:, None]
        header["X Step"] = header["Y Step"] = np.float32([STEP])
        header["Scanning Rotation Angle"] = np.float32([scanning_rotation])
        header["Specimen Orientation Euler"] = np.float32([[0.5, 0.7, 0.2]])
        for number, (name, lengths, _, _, group) in enumerate(found.lattices, 1):
            phase = header.create_group(f"Phases/{number}")
            phase["Phase Name"], phase["Laue Group"] = [name.encode()], [group]
            phase["Lattice Dimensions"] = np.float32([lengths])


# Each file's writer, with its options, and what a study must then state.
VARIANTS = {
    **{f"setting{k}.ang": (write_ang, [k], {"euler_frame": f"edax{k}"}) for k in (1, 2, 3, 4)},
    **{f"setting{k}.h5": (write_h5, [k], {}) for k in (1, 2, 3, 4)},
    "degrees.ctf": (write_ctf, [], {}),
    "radians.ctf": (write_ctf, [0, True], {}),
    "map.crc": (write_crc, [], {}),
    "rotated.h5oina": (write_h5oina, [], {}),
    "unrotated.h5oina": (write_h5oina, [0], {}),
}
