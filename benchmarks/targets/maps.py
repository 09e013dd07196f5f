"""EBSD maps in every format, the public maps' grains, and gamma from grey values."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from composites import solved
from references.ebsd_files import CUBIC, HEXAGONAL, VARIANTS, random_map

from ccmf.geometry.symmetry import least_angles, plane_normals
from ccmf.images.ebsd import read_map
from ccmf.images.settings import ImageSettings
from targets import Line, within

PUBLIC = Path(__file__).parents[3] / "shared" / "data" / "ebsd"
GRAINS = {
    "Ti64-200x200.ang": 359,
    "copper_hex.ang": 166,
    "Test_US_1.ctf": 5,
    "Test_European_1.ctf": 5,
    "testDataEBSD.crc": 141,
}
# The prism planes of the hexagonal phase tell a from a*.
CLEAVAGE = {
    "iron": {"cleavage": {"cube": {"plane": [1, 0, 0], "energy": 1}}, "otherwise": 3},
    "titanium": {"cleavage": {"prism": {"plane": [1, 0, -1, 0], "energy": 0.5}}, "otherwise": 3},
}


def value_of_map(path, **settings):
    image = {"kind": "image", "path": str(path), "phases": {1: "iron", 2: "titanium"}} | settings
    return solved(image, CLEAVAGE, normal=[2, 1]).gamma_eff


def map_formats(side=48, count=12, names=tuple(VARIANTS)):
    found, values = random_map(side, count, (CUBIC, HEXAGONAL), unindexed=0.05), []
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            write, options, stated = VARIANTS[name]
            write(Path(folder, name), found, *options)
            values.append(value_of_map(Path(folder, name), **stated))
        wrong = value_of_map(Path(folder, names[-1]), euler_frame="map") / values[0] - 1
    errors = [value / values[0] - 1 for value in values]
    yield within(f"one map with cleavage, in {len(names)} formats and frames", errors, 0.5)
    yield Line("in a wrong frame", f"{100 * wrong:+.1f} %", "beyond 1 %", abs(wrong) > 0.01)


def public_maps():
    if not PUBLIC.is_dir():
        print("The public maps are skipped, since ../shared/data/ebsd is absent.")
        return
    for name, known in GRAINS.items():
        count = read_map(PUBLIC / name, ImageSettings()).grain_count
        yield Line(f"grains of {name}, with specks", str(count), str(known), count == known)
    # Only in the right frame does a twin's boundary follow its plane. By chance it is 45 degrees.
    median = np.median(angles := [*twin_trace_angles("testDataEBSD.crc")])
    what = f"{len(angles)} twin boundaries of that map, from their planes"
    yield Line(what, f"median {median:.1f}°", "under 5°", median < 5)


def twin_trace_angles(name):
    """The degrees between each straight twin boundary and the trace of its {111} plane."""
    found = read_map(PUBLIC / name, ImageSettings())
    frames = found.orientations()
    planes = frames @ plane_normals([1, 1, 1], "cubic").T
    points = defaultdict(list)
    for axis, step in enumerate(np.eye(2, dtype=int)):
        for place in np.argwhere(np.diff(found.grains, axis=axis)):
            pair = sorted([found.grains[*place], found.grains[*place + step]])
            points[*pair].append((place + step / 2) * found.spacing)
    for (first, second), own in points.items():
        cosines = abs(planes[first].T @ planes[second])
        if len(own) > 20 and least_angles(frames[first], frames[second], "cubic") > 57:
            spreads, axes = np.linalg.eigh(np.cov(np.transpose(own)))
            if cosines.max() > 0.999 and spreads[0] < 0.01 * spreads[1]:
                normal = planes[first][:2, cosines.max(axis=1).argmax()]
                yield np.degrees(np.arcsin(abs(normal @ axes[:, 1]) / np.linalg.norm(normal)))


def grey_ramp(shapes=((64, 48), (32, 16, 16))):
    """The ramp rises along x. The normal x gives its least gamma, and the normal y its mean."""
    errors = {"x": [], "y": []}
    with tempfile.TemporaryDirectory() as folder:
        for shape in shapes:
            grey = 80 + 3 * np.indices(shape)[0]
            np.save(path := Path(folder, "ramp.npy"), grey.astype(np.uint16))
            gamma = np.clip((grey - 60) / 140, 0, 1)
            for normal, exact in (("x", gamma.min()), ("y", gamma.mean())):
                image = {"kind": "image", "path": str(path), "phases": "bone"}
                found = solved(image, {"bone": {"grey": {60: 0, 200: 1}}}, normal=normal)
                errors[normal].append(found.gamma_eff / exact - 1)
    yield within("a grey ramp, with the normal across it, against the mean γ", errors["y"], 1)
    yield within("a grey ramp, with the normal along it, against the least γ", errors["x"], 1)
