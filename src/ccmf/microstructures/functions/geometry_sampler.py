"""Sampling a user's `Geometry`, finely only near its boundaries.

The voxels whose corners differ are sampled first, and then all into which a boundary runs on.
Random points check the result. If they show a feature that was missed, every voxel is sampled.
"""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ccmf.base.labels import label_fractions, look_up
from ccmf.geometry.sampling import Lattice
from ccmf.microstructures.functions.geometry_calls import Calls
from ccmf.microstructures.geometry.samples import WHOLE, Samples

# This many points are held at a time.
SLAB = 2**19
BLOCK_EDGE = 4
# The random points are as many as the voxels, and at least this many.
LEAST_PROBES = 2**15
# A phase has holes between its samples if this share of it lies nearest to a sample of another.
LOST_SHARE, LEAST_LOST = 0.3, 8


class Sampler:
    """The sampler's voxels are parts of the grid's, so that they follow the boundaries closely.

    They are numbered in C order, and a block holds the samples of one.
    """

    def __init__(self, calls: Calls, lattice: Lattice) -> None:
        self._parts = 1 if lattice.subvoxels % BLOCK_EDGE else lattice.subvoxels // BLOCK_EDGE
        self._calls, self._count = calls, lattice.subvoxels // self._parts
        self._shape = tuple(self._parts * length for length in lattice.shape)
        self._box = np.array(calls.geometry.box, float)[:, None]
        self._step = self._box / np.array(self._shape)[:, None] / self._count
        self._block = (self._count,) * len(self._shape)
        self._offsets = np.indices(self._block).reshape(len(self._shape), -1)
        voxels = np.arange(np.prod(self._shape))
        self._first = np.concatenate([calls.labels(self._points(own)) for own in _slabs(voxels)])
        self._is_sampled, self._rows = np.zeros(len(voxels), bool), np.full(len(voxels), WHOLE)
        self._blocks = [np.empty((0, self._offsets.shape[1]), np.uint8)]

    def samples(self, size: np.ndarray, oriented: bool) -> Samples:
        if self._count > 1:
            self._follow_boundaries()
            self._check_at_random_points()
        blocks = self._joined_blocks()
        present = np.array([*label_fractions(np.append(self._first, blocks))])
        ranks = {label: rank for rank, label in enumerate(present.tolist())}
        zero = np.min_scalar_type(len(present)).type(0)
        axes = {}
        if oriented and self._calls.geometry.axis_at:
            points, labels = self._point_in_each_piece(blocks)
            places = (points / self._box).T.astype(np.float32)
            axes = {"axes": self._calls.axes(points), "axis_places": places}
            axes["axis_regions"] = look_up(labels, ranks, zero)
        blocks = look_up(blocks, ranks, zero) if len(blocks) else blocks.astype(zero.dtype)
        first = np.atleast_3d(look_up(self._first, ranks, zero).reshape(self._shape))
        rows = self._rows.astype(np.int32).reshape(first.shape)
        blocks = blocks.reshape(-1, *(*self._block, 1)[:3])
        return Samples(size, present, first, rows, blocks, **axes)

    def _points(self, voxels: np.ndarray, offsets: np.ndarray | float = 0) -> np.ndarray:
        """Return the points that lie so many samples beyond the first sample of these voxels."""
        first = self._count * np.array(np.unravel_index(voxels, self._shape))
        return (first + offsets + 0.5) * self._step

    def _follow_boundaries(self) -> None:
        corners, axes = self._first.reshape(self._shape), tuple(range(len(self._shape)))
        is_due, is_speck = np.zeros(self._shape, bool), np.ones(self._shape, bool)
        for shift in itertools.product((-1, 0, 1), repeat=len(axes)):
            differs = corners != np.roll(corners, shift, axes)
            is_due |= differs & (max(shift) <= 0)
            is_speck &= differs | (not any(shift))
        # Features as small as one that holds a single corner may also lie between the corners.
        width = self._calls.geometry.feature_size / self._count / self._step.max()
        due = np.flatnonzero(is_due | is_speck.any() | (width < np.sqrt(len(axes))))
        while len(due):
            due = np.unique(np.concatenate([*self._sample(due)]))
            due = due[~self._is_sampled[due]]

    def _sample(self, due: np.ndarray) -> Iterator[np.ndarray]:
        """Sample these voxels, and yield their neighbours that border on another label."""
        self._is_sampled[due], done = True, sum(map(len, self._blocks))
        for voxels in _slabs(due, self._offsets.shape[1]):
            places = np.array(np.unravel_index(voxels, self._shape))
            points = self._points(voxels)[..., None] + (self._offsets * self._step)[:, None]
            blocks = self._calls.labels(points.reshape(len(places), -1)).reshape(len(voxels), -1)
            is_cut = (blocks != blocks[:, :1]).any(axis=1)
            self._rows[voxels[is_cut]] = done + np.arange(is_cut.sum())
            self._blocks.append(blocks[is_cut])
            done += is_cut.sum()
            for axis, (side, step) in itertools.product(range(len(places)), ((0, -1), (-1, 1))):
                moved = places + step * (np.arange(len(places)) == axis)[:, None]
                beside = np.ravel_multi_index(tuple(moved), self._shape, mode="wrap")
                face = blocks.reshape(-1, *self._block).take(side, axis + 1)
                yield beside[(face.reshape(len(beside), -1) != self._first[beside, None]).any(1)]

    def _joined_blocks(self) -> np.ndarray:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def _nearest_sample(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the voxel of each point, and the label of the sample that is nearest to it."""
        places, offsets = np.divmod((points / self._step).astype(int), self._count)
        voxels = np.ravel_multi_index(tuple(places), self._shape, mode="clip")
        labels, rows = self._first[voxels].astype(int), self._rows[voxels]
        within = np.ravel_multi_index(tuple(offsets[:, rows != WHOLE]), self._block)
        labels[rows != WHOLE] = self._joined_blocks()[rows[rows != WHOLE], within]
        return voxels, labels

    def _check_at_random_points(self) -> None:
        calls, random, seen, wrong = self._calls, np.random.RandomState(0), Counter[int](), []
        names = list(dict.fromkeys(calls.phases.values()))
        phase_of = {label: names.index(name) for label, name in calls.phases.items()}
        for slab in _slabs(np.empty(max(len(self._first), LEAST_PROBES), bool)):
            points = random.random_sample((len(self._shape), len(slab))) * self._box
            labels = calls.labels(points)
            seen.update(dict(enumerate(np.bincount(look_up(labels, phase_of, 0)).tolist())))
            wrong.append(points[:, labels != self._nearest_sample(points)[1]])
        if not (points := np.hstack(wrong)).size:
            return
        is_far = ~self._is_sampled[self._nearest_sample(points)[0]]
        if is_far.any():
            list(self._sample(np.flatnonzero(~self._is_sampled)))
        (voxels, nearest), labels = self._nearest_sample(points), calls.labels(points)
        phases, is_unseen = look_up(labels, phase_of, 0), is_far & (self._rows[voxels] == WHOLE)
        for phase, name in enumerate(names):
            lost = (phases == phase) & (labels != nearest)
            if lost.sum() < max(LOST_SHARE * seen[phase], LEAST_LOST):
                lost &= is_unseen
            calls.refuse(
                lost & (lost.sum() >= LEAST_LOST),
                points,
                f"the samples are {self._step.max():.2g} apart, and miss a narrow part of {name}",
                f"Lower feature_size from {calls.geometry.feature_size:g} to its width, and raise "
                "or remove any shape. For a joint without thickness, use an interface.",
            )

    def _point_in_each_piece(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each label in each voxel, return its point that is nearest to the middle."""
        # Away from the boundaries, one point in the middle of each of the grid's voxels will do.
        part, offset = divmod((self._parts * self._count - 1) // 2, self._count)
        is_chosen = np.zeros(self._shape, bool)
        is_chosen[(slice(part, None, self._parts),) * len(self._shape)] = True
        whole = np.flatnonzero((self._rows == WHOLE) & (is_chosen.ravel() | self._is_sampled))
        points, labels = [self._points(whole, offset)], [self._first[whole]]
        middle = (self._count - 1) / 2
        order = np.argsort(np.sum((self._offsets - middle) ** 2, axis=0), kind="stable")
        for voxels in _slabs(np.flatnonzero(self._rows != WHOLE), len(order)):
            own = blocks[self._rows[voxels]].take(order, axis=1)
            is_left = np.ones(own.shape, bool)
            while len(voxels):
                first = is_left.argmax(axis=1)
                points.append(self._points(voxels, self._offsets[:, order[first]]))
                labels.append(own[np.arange(len(own)), first])
                is_left &= own != labels[-1][:, None]
                goes_on = is_left.any(axis=1)
                voxels, own, is_left = voxels[goes_on], own[goes_on], is_left[goes_on]
        return np.hstack(points), np.concatenate(labels)


def _slabs(items: np.ndarray, points_each: int = 1) -> Iterator[np.ndarray]:
    length = SLAB // points_each
    return (items[start : start + length] for start in range(0, len(items), length))
