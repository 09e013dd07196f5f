"""Scans that are too large to hold, against the value of the material that they show."""

import json
import tempfile
from pathlib import Path

import numpy as np
import tifffile
import zarr
from processes import PRINT_PEAK, python
from scipy import ndimage

import ccmf
from ccmf.images.grading import correlation_lengths, grading_of
from targets import Line
from targets.endless import KNOWN
from targets.scans import scan_of

TARGET, MAX_BYTES, MAX_SECONDS = 0.05, 4e9, 600
# A cell of 1,728 pores, 10 voxels wide, whose edge divides that of no window.
PORES, EDGE = {"count": 1728, "shape": [72] * 3, "seed": 1}, 145
EVALUATE = """
import json, sys, time, ccmf
image = {"kind": "image", "path": sys.argv[1], "threshold": float(sys.argv[2])}
image["phases"] = {0: "solid", 1: "pore"}
study = {"microstructure": image, "accuracy": float(sys.argv[3])}
table = ccmf.evaluate(study | {"gamma": {"solid": 1, "pore": 0}})
print(json.dumps(json.loads(table.iloc[0].to_json()) | {"seconds": time.process_time()}))
"""


def periodic_greys(blur):
    """Return a cell in 8 bits, and its threshold."""
    grey, threshold = scan_of(KNOWN["30 % pores"][0]["microstructure"] | PORES, EDGE, blur, 0.03)
    return (50 + 150 * grey).round().astype(np.uint8).T.copy(), 50 + 150 * threshold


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


def searched(form, side, cell, threshold):
    """Search in a process of its own, and return the line of the table with its time and peak."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_repeated(folder, form, cell, side)
        *_, line, peak = python("-c", EVALUATE + PRINT_PEAK, path, threshold, TARGET)
    return json.loads(line) | {"bytes": int(peak)}


def _line(what, found, guard=0.0):
    """Five minutes on two cores are 600 s of CPU time. `guard` is a miss that is on record."""
    _, value, doubt = KNOWN["30 % pores"]
    miss = abs(found["gamma_eff"] - value) - found["error"] - doubt
    is_quick = found["bytes"] < MAX_BYTES and found["seconds"] < MAX_SECONDS
    is_quick &= found["status"] == "reached"
    return Line(
        f"30 % pores in 1000³ voxels, {what}, to {TARGET}",
        f"{found['gamma_eff']:.3f} ± {found['error']:.3f}, {found['status']}, from "
        f"{found['solves']} solves; {found['bytes'] / 1e9:.2f} GB, {found['seconds']:.0f} s",
        f"covers {value}; under 4 GB and {MAX_SECONDS} s of CPU time",
        is_quick and miss <= 0,
        is_quick and miss <= guard,
    )


def large_scans():
    blurred, sharp = periodic_greys(0.6), periodic_greys(0)
    large, tenth = (searched("raw", side, *blurred) for side in (1000, 464))
    # Blur removes the thin walls between pores, which no error shows.
    yield _line("blurred, as raw", large, guard=0.01)
    ratios = [large[name] / tenth[name] for name in ("seconds", "bytes")]
    measured = "{:.2f} and {:.2f}".format(*ratios)
    yield Line("its time and memory over those at 464³", measured, "at most 2", max(ratios) <= 2)
    for form in ("raw", "tif", "zarr"):
        yield _line(f"sharp, as {form}", searched(form, 1000, *sharp))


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
