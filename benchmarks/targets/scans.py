"""Scans that are made from generated cells, against the cells' true geometry."""

import itertools
import math
import statistics
import tempfile
from pathlib import Path

import numpy as np
from composites import case_of, composite_of, solve_composite
from scipy import ndimage

import ccmf
from ccmf.images.objects import separated_phases, twin_of
from targets import Line, in_parallel, within
from targets.geometries import AS_PACKED
from targets.infinite_volume import KNOWN, PORES, estimate_of

TOL = 5e-3
FIBERS = {"kind": "fibers", "fraction": 0.26, "aspect_ratio": 10, "orientation": [0.7, 0.2, 0.1]}
SPHERES = AS_PACKED | {"fraction": 0.55}
# Each with its count, voxels across a particle, blur in voxels, and noise over the contrast.
SCANS = [
    (FIBERS, 40, 4, 0.5, 0.05),
    (FIBERS, 40, 5.2, 0.75, 0.1),
    (FIBERS, 40, 6, 1.2, 0.05),
    (FIBERS, 40, 9, 0.75, 0.15),
    (SPHERES, 40, 6, 0.5, 0.05),
    (SPHERES, 40, 9, 1.2, 0.1),
    (SPHERES, 40, 12, 0.75, 0.15),
]


def scan_of(cell, edge, blur, noise):
    """Grey values from about 0 to 1, and the threshold that gives the true fraction."""
    geometry = case_of(cell | {"subvoxels": 8}, _gammas(cell, 1)).build_cell().geometry
    ndim = len(cell["shape"])
    fine = geometry.labels_at_midpoints((3 * edge,) * ndim, True) > 0
    grey = fine.reshape([edge, 3] * ndim).mean(axis=tuple(range(1, 2 * ndim, 2)), dtype="f4")
    grey = ndimage.gaussian_filter(grey, blur, mode="wrap")
    grey += np.random.default_rng(cell.get("seed", 0)).normal(0, noise, grey.shape)
    return grey, float(np.quantile(grey, 1 - fine.mean()))


def edge_for(cell, count, across):
    volume = math.pi / 4 * cell["aspect_ratio"] if "aspect_ratio" in cell else math.pi / 6
    return 2 * round(across * (count * volume / cell["fraction"]) ** (1 / 3) / 2)


def _gammas(cell, gamma):
    return {"matrix": 1, cell["kind"][:-1]: gamma}


def _value(cell, gamma, **settings):
    case = case_of(cell, gamma, **settings)
    return solve_composite(composite_of(case), case.loading, TOL).gamma_eff


def scan_errors(kind, count, across, blur, noise, seed, interfaces=(None, 0.5), fused=False):
    """Of the separated scan, for each interface; with `fused`, over the scan as thresholded."""
    edge, step, phase = edge_for(kind, count, across), 1 + (across > 7), kind["kind"][:-1]
    cell = kind | {"shape": [edge // step] * 3, "count": count, "seed": seed, "subvoxels": 8}
    grey, threshold = scan_of(cell, edge, blur, noise)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "scan.npy"), grey)
        scan = {"kind": "image", "path": str(path), "threshold": threshold, "downsample": step}
        scan |= {
            "phases": {0: "matrix", 1: phase},
            "subvoxels": 8,
            "crop": "none",
            "separate": "none",
        }
        errors = []
        for energy in interfaces:
            settings = {"boundary": "mirror", "interface": energy and {"matrix": {phase: energy}}}
            separated, true = (
                _value(own, _gammas(cell, 10), **settings)
                for own in (scan | {"separate": [phase]}, scan if fused else cell)
            )
            errors.append(separated / true - 1)
        return errors


def separation(seeds=3):
    found = in_parallel(scan_errors, [(*scan, seed) for scan in SCANS for seed in range(seeds)])
    for scan, errors in zip(SCANS, np.reshape(found, (len(SCANS), -1)), strict=True):
        what = "{}, {} voxels across, blur {}, noise {}".format(scan[0]["kind"], *scan[2:])
        yield within(what, errors, 10)
    median = statistics.median(np.abs(found).flat)
    yield Line("their median error", f"{100 * median:.1f} %", "at most 3 %", median <= 0.03)
    apart = [kind | {"fraction": 0.15, "gap": 0.5} for kind in (FIBERS, SPHERES)]
    jobs = [
        (kind, 25, 6, 0.75, 0.05, seed, [None], True) for kind in apart for seed in range(seeds)
    ]
    changes = np.ravel(in_parallel(scan_errors, jobs))
    yield within("particles that do not touch: the change by `separate`", changes, 1.5)


def twin_errors(kind, count, across, blur, noise, seed):
    """Of the diameter, and of the orientation tensor."""
    edge = edge_for(kind, count, across)
    cell = kind | {"shape": [edge] * 3, "count": count, "seed": seed}
    grey, threshold = scan_of(cell, edge, blur, noise)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "scan.npy"), grey)
        image = ccmf.read_image(path, threshold=threshold, crop="none")
    facts, twin = twin_of(*separated_phases(image, [[1]], ()))
    assert twin["kind"] == kind["kind"], twin
    diameter = case_of(cell, _gammas(cell, 1)).microstructure.mean_diameter()
    tensor = np.subtract(twin.get("orientation", 0), np.diag(kind.get("orientation", [0])))
    return facts["diameter"] / diameter - 1, abs(tensor).max()


def twins():
    jobs = [(kind, 120, *rest, seed) for kind, _, *rest in SCANS for seed in range(2)]
    diameters, tensors = zip(*in_parallel(twin_errors, jobs), strict=True)
    yield within("the twin's diameter", diameters, 10)
    yield Line(
        "its orientation tensor", f"within {max(tensors):.3f}", "within 0.04", max(tensors) <= 0.04
    )


def window_errors(population, gamma, normal):
    """Of windows of 72^3 in a cell of 96^3, with glued sides, against that cell."""
    cosine, sine = math.cos(math.radians(35)), math.sin(math.radians(35))
    tilted = population | {"orientation": np.outer([cosine, sine, 0], [cosine, sine, 0]).tolist()}
    cell = {"kind": "particles", "shape": [96] * 3, "count": 400, "populations": {"b": tilted}}
    labels = ccmf.generate(**cell, subvoxels=1).labels
    with tempfile.TemporaryDirectory() as folder:
        values = []
        for shift, edge, boundary in (
            (0, 96, "periodic"),
            (0, 72, "glued_sides"),
            (48, 72, "glued_sides"),
        ):
            np.save(
                path := Path(folder, f"{len(values)}.npy"),
                np.roll(labels, shift, (0, 1, 2))[:edge, :edge, :edge],
            )
            scan = {"kind": "image", "path": str(path), "phases": {0: "a", 1: "b"}, "crop": "none"}
            scan |= {"subvoxels": 8, "downsample": 2, "separate": "none"}
            values.append(_value(scan, {"a": 1, "b": gamma}, normal=normal, boundary=boundary))
    return [value / values[0] - 1 for value in values[1:]]


# These windows miss the target by the errors that docs/accuracy.md gives, in percent.
MISSED_WINDOWS = {
    ("flat pores", "[1, 1, 0]"): 8.7,
    ("tough fibers", "x"): 7.1,
    ("tough fibers", "[1, 1, 0]"): 9.9,
    ("tough fibers", "[1, -1, 0]"): 10.5,
}


def glued_windows():
    materials = {
        "flat pores": ({"form": "spheroid", "fraction": 0.15, "aspect_ratio": 0.3}, 0),
        "tough fibers": ({"form": "fiber", "fraction": 0.15, "aspect_ratio": 6}, 10),
    }
    cases = list(itertools.product(materials, ["x", [1, 1, 0], [1, -1, 0]]))
    found = in_parallel(window_errors, [(*materials[name], normal) for name, normal in cases])
    for (name, normal), errors in zip(cases, found, strict=True):
        what = f"windows of {name} tilted by 35°, glued sides, normal {normal}"
        # A solve's value may differ between machines by its tolerance.
        on_record = MISSED_WINDOWS.get((name, str(normal)))
        yield within(what, errors, 5, on_record and on_record + 100 * TOL)


def _window_estimate(path, threshold, normal):
    scan = {"kind": "image", "path": path, "threshold": threshold, "crop": "none"}
    scan |= {"phases": {0: "matrix", 1: "sphere"}}
    return estimate_of(PORES | {"microstructure": scan, "normal": normal}, 0.05)


def accuracy_of_windows(normal="x", windows=20, needed=17, edge=40):
    settings, value, _ = KNOWN["30 % pores"]
    count = round(0.3 * (3 * edge / 8) ** 3 * 6 / math.pi)
    cell = settings["microstructure"] | {"shape": [edge] * 3, "count": count}
    grey, threshold = scan_of(cell, 3 * edge, 0.6, 0.05)
    with tempfile.TemporaryDirectory() as folder:
        jobs = []
        for corner in [*np.ndindex(3, 3, 3)][:windows]:
            box = tuple(slice(edge * k, edge * (k + 1)) for k in corner)
            np.save(path := Path(folder, f"{len(jobs)}.npy"), grey[box])
            jobs.append((str(path), threshold, normal))
        found = in_parallel(_window_estimate, jobs)
    inside = sum(abs(estimate.gamma_eff - value) <= estimate.error for estimate in found)
    mean, error = (
        100 * np.mean([getattr(e, name) for e in found]) / value for name in ("gamma_eff", "error")
    )
    measured = (
        f"{inside} within `error`, which is {error:.0f} %; their mean is {mean - 100:+.1f} % off"
    )
    yield Line(
        f"`accuracy` on {windows} windows of a scan of 30 % pores, normal {normal}",
        measured,
        f"{needed} within",
        inside >= needed,
    )


def accuracy_of_oblique_windows():
    yield from accuracy_of_windows([1, 1, 0], windows=8, needed=7)
