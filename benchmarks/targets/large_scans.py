"""Scans that are too large to hold, against the value of the material that they show."""

import json
import math
import tempfile
from pathlib import Path

import numpy as np
import tifffile
import zarr
from composites import case_of
from processes import PRINT_PEAK, python
from scipy import ndimage
from scipy.stats import norm

import ccmf
from ccmf.images.grading import correlation_lengths, grading_of
from targets import Line
from targets.infinite_volume import KNOWN

TARGET, MAX_BYTES, MAX_SECONDS = 0.05, 4e9, 600
# In voxels. The cell is so large that it is as tough along an axis as the material is.
EDGE, RADIUS, BLUR, NOISE = 487, 5, 0.6, 0.03
EVALUATE = """
import json, sys, time, ccmf
image = {"kind": "image", "path": sys.argv[1], "threshold": "otsu"}
image["phases"] = {0: "solid", 1: "pore"}
study = {"microstructure": image, "accuracy": float(sys.argv[2])}
table = ccmf.evaluate(study | {"gamma": {"solid": 1, "pore": 0}})
print(json.dumps(json.loads(table.iloc[0].to_json()) | {"seconds": time.process_time()}))
"""


def blurred_ball(distances):
    """Return the grey values round one pore, after a Gaussian blur and the mean over a voxel."""
    width = math.sqrt(BLUR**2 + 1 / 12)
    near, far = (RADIUS - distances) / width, (RADIUS + distances) / width
    return norm.cdf(near) - norm.sf(far) - width / distances * (norm.pdf(near) - norm.pdf(far))


def periodic_greys():
    """Return a cell of 66,000 pores in 8 bits."""
    settings, *_ = KNOWN["30 % pores"]
    count = round(0.3 * EDGE**3 / (4 / 3 * math.pi * RADIUS**3))
    cell = settings["microstructure"] | {"count": count, "shape": [EDGE // 2] * 3}
    pores, _ = case_of(cell, settings["gamma"]).microstructure.geometry(False)
    grey = NOISE * np.random.default_rng(0).standard_normal((EDGE,) * 3, np.float32)
    # The table has the grey value for each hundredth of the squared distance.
    reach, table = np.arange(-7, 9), blurred_ball(np.sqrt((np.arange(20_000) + 0.5) / 100))
    for centre in pores.centres * EDGE / pores.size:
        voxels = np.floor(centre)[:, None] + reach
        x, y, z = np.ix_(*(100 * (voxels - centre[:, None]) ** 2))
        grey[np.ix_(*voxels.astype(int) % EDGE)] += table[(x + y + z).astype(int)]
    return (50 + 150 * grey).round().astype(np.uint8)


def write_repeated(folder, form, cell, side):
    places = np.arange(side) % len(cell)
    slices = (cell[z][places][:, places] for z in places)
    path = Path(folder, f"scan_{side}x{side}x{side}_uint8.{form}")
    if form == "tif":
        tifffile.imwrite(path, slices, shape=(side,) * 3, dtype=np.uint8)
    elif form == "zarr":
        array = zarr.create_array(path, shape=(side,) * 3, dtype=np.uint8, chunks=(100,) * 3)
        for z in range(0, side, 100):
            array[z : z + 100] = np.array([next(slices) for _ in places[z : z + 100]])
    else:
        with path.open("wb") as file:
            file.writelines(map(np.ndarray.tobytes, slices))
    return path


def searched(form, side, cell):
    """Search in a process of its own, and return the line of the table with its time and peak."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_repeated(folder, form, cell, side)
        *_, line, peak = python("-c", EVALUATE + PRINT_PEAK, path, TARGET)
    return json.loads(line) | {"bytes": int(peak)}


def _line(form, found):
    """Five minutes on two cores are 600 s of CPU time."""
    _, value, uncertainty = KNOWN["30 % pores"]
    is_covered = abs(found["gamma_eff"] - value) <= found["error"] + uncertainty
    is_quick = found["bytes"] < MAX_BYTES and found["seconds"] < MAX_SECONDS
    return Line(
        f"30 % pores in 1000³ voxels, as {form}, to {TARGET}",
        f"{found['gamma_eff']:.3f} ± {found['error']:.3f}, {found['status']}, from "
        f"{found['solves']} solves; {found['bytes'] / 1e9:.2f} GB, {found['seconds']:.0f} s",
        f"covers {value}; under 4 GB and {MAX_SECONDS} s of CPU time",
        is_covered and is_quick and found["status"] == "reached",
    )


def large_scans():
    cell = periodic_greys()
    large, tenth = (searched("raw", side, cell) for side in (1000, 464))
    yield _line("raw", large)
    ratios = [large[name] / tenth[name] for name in ("seconds", "bytes")]
    measured = "{:.2f} and {:.2f}".format(*ratios)
    yield Line("its time and memory over those at 464³", measured, "at most 2", max(ratios) <= 2)
    for form in ("tif", "zarr"):
        yield _line(form, searched(form, 1000, cell))


def blobs(shape, seed, width=2.0, rise=0.0):
    """Return a mask of 30 % pores, whose share rises along the last axis by about `rise`."""
    noise = np.random.default_rng(seed).standard_normal(shape, np.float32)
    field = ndimage.gaussian_filter(noise, width, mode="wrap")
    return field / field.std() + rise / 0.35 * np.linspace(-0.5, 0.5, shape[-1]) > 0.524


def is_called_graded(mask):
    return bool(grading_of(mask, correlation_lengths(mask)))


def graded_scans():
    widths = [1, 2, 3, 4, (1, 1, 30)] * 4
    for rise, what, target in ((0, "even scans", "at most 1"), (0.3, "graded ones", "all")):
        masks = (blobs((128,) * 3, seed, width, rise) for seed, width in enumerate(widths))
        called = sum(map(is_called_graded, masks))
        is_met = called == len(widths) if rise else called <= 1
        yield Line(f"{what} that are called graded", f"{called} of {len(widths)}", target, is_met)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "a.npy"), blobs((64, 32, 128), 0, rise=0.3))
        image = {"kind": "image", "path": str(path), "phases": {0: "solid", 1: "pore"}}
        image |= {"tiles": [2, 1, 4], "downsample": 2}
        table = ccmf.evaluate({"microstructure": image, "gamma": {"solid": 1, "pore": 0}})
    means = table.groupby("tile.z")["gamma_eff"].mean()
    measured = ", ".join(f"{mean:.2f}" for mean in means)
    yield Line("the map of such a scan, along z", measured, "falls", means.is_monotonic_decreasing)
