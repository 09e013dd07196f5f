"""Metropolis moves of hard spheres, which make all arrangements without overlaps equally likely."""

import itertools
from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel

# The step adapts to this share of accepted moves, and then stays, as detailed balance demands.
ACCEPTANCE = 0.3
ADAPTING_SWEEPS = 50


class Bins(NamedTuple):
    of_sphere: np.ndarray
    neighbours: np.ndarray  # [bin]: the bins around it, with itself
    members: np.ndarray  # the spheres, sorted by bin
    starts: np.ndarray


def equilibrate(
    centres: np.ndarray,
    radii: np.ndarray,
    box: np.ndarray,
    sweeps: int,
    random: np.random.RandomState,
) -> np.ndarray:
    """Return the centres in the periodic box after each sphere has tried this many moves."""
    centres, longest = centres.copy(), float(radii.mean())
    # Two spheres that meet within one sweep start it in neighbouring bins.
    counts = np.minimum(box // (2 * (radii.max() + longest)), len(radii) ** (1 / len(box)))
    counts = np.maximum(counts, 1).astype(int)
    neighbours, step = _neighbours(counts), longest / 4
    for sweep in range(sweeps):
        places = (centres / box * counts).astype(int)
        of_sphere = np.ravel_multi_index(tuple(places.T), tuple(counts), mode="wrap")
        members = np.argsort(of_sphere, kind="stable")
        starts = of_sphere[members].searchsorted(np.arange(len(neighbours) + 1))
        trials = (centres + random.uniform(-step, step, centres.shape)) % box % box
        accepted = _sweep(Bins(of_sphere, neighbours, members, starts), radii, box, trials, centres)
        if sweep < ADAPTING_SWEEPS:
            step = min(step * (1.2 if accepted > ACCEPTANCE * len(radii) else 0.8), longest)
    return centres


def _neighbours(counts: np.ndarray) -> np.ndarray:
    offsets = np.array([*itertools.product(*({-1 % n, 0, 1 % n} for n in counts.tolist()))])
    places = np.indices(counts.tolist()).reshape(len(counts), -1, 1) + offsets.T[:, None]
    return np.ravel_multi_index(tuple(places), tuple(counts), mode="wrap")


@helper
def _overlaps(
    bins: Bins, radii: np.ndarray, box: np.ndarray, trial: np.ndarray, centres: np.ndarray, own: int
) -> bool:
    for near in bins.neighbours[bins.of_sphere[own]]:
        for other in bins.members[bins.starts[near] : bins.starts[near + 1]]:
            squared = 0.0
            for axis in range(len(box)):
                apart = abs(trial[axis] - centres[other, axis])
                squared += min(apart, box[axis] - apart) ** 2
            if other != own and squared < (radii[own] + radii[other]) ** 2:
                return True
    return False


@kernel
def _sweep(
    bins: Bins, radii: np.ndarray, box: np.ndarray, trials: np.ndarray, centres: np.ndarray
) -> int:
    accepted = 0
    for own in range(len(radii)):
        if not _overlaps(bins, radii, box, trials[own], centres, own):
            accepted += 1
            for axis in range(len(box)):
                centres[own, axis] = trials[own, axis]
    return accepted
