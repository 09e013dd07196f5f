"""The 3D value from a section, against that of the material from which it was cut."""

import functools
import math
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from references.textures import FAMILIES, field_of

import ccmf
from ccmf.accuracy.samples import OBLIQUE
from targets import Line

SCANS = Path(__file__).parents[3] / "shared" / "data" / "scans"
# Pixels across a feature, and along the edges of the cube and of the section.
WIDTH, CUBE, SECTION = 12, 96, 384
IMAGE = {"kind": "image", "phases": {0: "matrix", 1: "other"}, "crop": "none", "separate": "none"}
# In percent. The median `error` misses its target, as docs/accuracy.md explains.
WIDEST_ON_RECORD = 26
# Each with its settings, and the label of its pores.
REAL = {
    "the sand": ("sand_200x200x100_uint8.raw", {"threshold": 79}, 0),
    "the blobs": ("blobs_1bit.tif", {}, 1),
    "the blobs, inverted": ("blobs_1bit.tif", {}, 0),
    "the electrode": ("electrode.tiff", {}, 0),
}


def evaluated(labels, gamma, store, image=(), **study):
    """Return the table of a study of these labels, of which 1 has this gamma."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        np.save(path := Path(folder, "image.npy"), labels.astype(np.uint8))
        study |= {"microstructure": IMAGE | {"path": path} | dict(image)}
        return ccmf.evaluate(study | {"gamma": {"matrix": 1, "other": gamma}}, store)


@functools.lru_cache(1)
def _cube(family):
    return field_of(family, [CUBE] * 3, WIDTH, seed=0)


def true_value(family, fraction, gamma, store):
    """Of a periodic cube with an oblique normal, extrapolated from 16^3 and 32^3 voxels."""
    labels = _cube(family) < np.quantile(_cube(family), fraction)
    study = {"normal": OBLIQUE, "boundary": "periodic", "solver": {"tol": 1e-2}}
    table = evaluated(labels, gamma, store, **study, sweep={"microstructure.downsample": [6, 3]})
    coarse, fine = table["gamma_eff"]
    return 2 * fine - coarse


@functools.lru_cache(1)
def _planes(family):
    return [field_of(family, [SECTION] * 2, WIDTH, seed) for seed in range(1, 7)]


def from_section(family, fraction, gamma, store):
    """The threshold is the material's, so that the section's fraction scatters as a real one."""
    labels = _planes(family)[0] < np.quantile(_planes(family), fraction)
    return evaluated(labels, gamma, store, {"section": "isotropic"}).iloc[0]


def comparisons(fractions, gamma, store):
    """Yield the family, the fraction, the true value, and the estimate with its error."""
    for family in FAMILIES:
        for fraction in fractions:
            value = true_value(family, fraction, gamma, store)
            try:
                found = from_section(family, fraction, gamma, store)[["gamma_eff", "error"]]
            except ccmf.InputError:  # a refusal counts as a miss
                found = math.inf, 0
            yield family, fraction, value, *found


def lines_on(what, found, percent, widest=None):
    values, estimates, errors = np.array([own[2:] for own in found]).T
    misses = abs(estimates / values - 1)
    median, inside = statistics.median(misses), sum(abs(estimates - values) <= errors)
    measured = f"{100 * median:.1f} %, and at most {100 * misses.max():.0f} %"
    yield Line(f"{what}: median error", measured, f"at most {percent} %", median <= percent / 100)
    yield Line("within `error`", f"{inside} of {len(found)}", "9 in 10", inside >= 0.9 * len(found))
    width = 100 * statistics.median(errors / estimates)
    if widest:
        target = f"at most {widest} %; guarded at {WIDEST_ON_RECORD} %"
        is_guarded = width <= WIDEST_ON_RECORD
        yield Line("the median `error`", f"{width:.0f} %", target, width <= widest, is_guarded)


def porous_sections():
    with tempfile.TemporaryDirectory() as store:
        found = [*comparisons((0.22, 0.44), 0, store)]
    yield from lines_on("sections of porous solids", found, 6, widest=20)


def tough_sections():
    with tempfile.TemporaryDirectory() as store:
        found = [*comparisons((0.4,), 10, store)]
    yield from lines_on("sections with a phase of gamma 10", found, 8)


def scan_and_sections(name, store):
    """Return the scan's value with `accuracy`, and the estimate from five of its slices."""
    file, settings, pore = REAL[name]
    with warnings.catch_warnings(action="ignore"):
        pores = ccmf.read_image(SCANS / file, **settings).labels == pore
    slices = pores[:, :, np.linspace(0, pores.shape[2] - 1, 5, dtype=int)]
    estimate = evaluated(slices, 0, store, {"section": "isotropic"}).iloc[0]
    return evaluated(pores, 0, store, accuracy=0.1).iloc[0], estimate


def sections_of_scans():
    with tempfile.TemporaryDirectory() as store:
        for name in REAL if SCANS.is_dir() else ():
            scan, section = scan_and_sections(name, store)
            texts = [f"{own.gamma_eff:.3f} ± {own.error:.3f}" for own in (section, scan)]
            agree = abs(scan.gamma_eff - section.gamma_eff) <= math.hypot(scan.error, section.error)
            yield Line(f"sections of {name}", texts[0], f"the scan's {texts[1]}", agree)


def section_times():
    """For `make bench`: a section of 1,024^2 with an empty store, and then a second one."""
    with tempfile.TemporaryDirectory() as store:
        for seed, what in enumerate(("with an empty store", "a second of that material")):
            field = field_of("cubes", [1024] * 2, 2 * WIDTH, seed)
            started = time.process_time()
            evaluated(field < np.quantile(field, 0.3), 0, store, {"section": "isotropic"})
            yield f"a section of 1,024², {what}", f"{time.process_time() - started:.0f} s of CPU"
