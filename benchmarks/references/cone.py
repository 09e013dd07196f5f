"""The cut-cell problem as a cone program, stated from a geometry's samples alone.

It finds the pieces, windows and interfaces by itself, reflects a mirrored cell in full, and shares
no code with the solver.
"""

import itertools
from numbers import Real

import clarabel
import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from ccmf.geometry.sampling import CUT, Lattice
from references.cleavage import flat_crack

# Of the interior-point solver, on values near 1.
ACCURACY = 1e-6
# As docs/method.md states it.
NECK_DEPTH = 0.025


def encloses(solution, exact):
    accuracy = ACCURACY * max(exact, 1)
    return solution.lower - accuracy <= exact <= solution.upper + accuracy


def samples_of(geometry, lattice):
    """The region of every sample, indexed [voxel along each axis, then sample along each axis]."""
    regions, blocks = geometry.sample(lattice, lattice.whole)
    samples = np.repeat(regions.reshape(-1, 1), np.prod(lattice.block), axis=1)
    samples[regions.ravel() == CUT] = blocks.reshape(-1, samples.shape[1])
    if lattice.subvoxels == 1:  # a voxel is whole, and its first sample is its midpoint
        samples[:] = samples[:, :1]
    return samples.reshape(*lattice.shape, *lattice.block[: len(lattice.shape)])


def _neighbours(array, axis):
    return np.delete(array, -1, axis), np.delete(array, 0, axis)


def _components(regions, axes):
    """Number the sets of one region that are connected along these axes."""
    index, links = np.arange(regions.size).reshape(regions.shape), []
    for axis in axes:
        same = np.equal(*_neighbours(regions, axis))
        links.append([side[same] for side in _neighbours(index, axis)])
    first, second = np.hstack(links)
    matrix = sparse.coo_array((np.ones(len(first)), (first, second)), (regions.size,) * 2)
    return connected_components(matrix, directed=False)[1].reshape(regions.shape)


class Pieces:
    """Volumes and areas are shares of a voxel's, by the trapezoid rule."""

    def __init__(self, samples):
        self.ndim, self.edge = samples.ndim // 2, samples.shape[-1] - 1
        self.of_sample = _components(samples, range(self.ndim, samples.ndim))
        self.first_sample = np.unique(self.of_sample, return_index=True)[1]
        self.region, self.count = samples.ravel()[self.first_sample], len(self.first_sample)
        self.volume = self._sum(self.of_sample, self.ndim)
        self._split_at_necks()
        self.faces = [[self._halves(axis, side) for side in (0, 1)] for axis in range(self.ndim)]
        self.contacts, self.signs = self._contacts(), np.ones((self.count, 3))

    def _weights(self, pieces, ndim):
        rule = np.array([0.5, *[1] * (self.edge - 1), 0.5]) / self.edge
        return np.broadcast_to(np.prod(np.meshgrid(*[rule] * ndim), axis=0), pieces.shape).ravel()

    def _sum(self, pieces, ndim):
        return np.bincount(pieces.ravel(), self._weights(pieces, ndim), self.count)

    def _plane(self, axis, place):
        return self.of_sample.take(place, self.ndim + axis)

    def _split_at_necks(self):
        """For each piece with a narrow neck: its axis, its place, and the piece beyond it."""
        planes = range(self.edge + 1)
        sections = np.array(
            [
                [self._sum(self._plane(a, p), self.ndim - 1) for p in planes]
                for a in range(self.ndim)
            ]
        ).round(12)
        face = np.minimum(sections[:, 0], sections[:, -1])
        depths = (face - sections.min(axis=1)).round(9)
        self.necks, self.joints = {}, []
        for piece in np.flatnonzero(depths.max(axis=0) > NECK_DEPTH).tolist():
            if np.sum(depths[:, piece] == depths[:, piece].max()) > 1:
                continue
            axis = depths[:, piece].argmax()
            place, far = sections[axis, :, piece].argmin(), self.count + len(self.necks)
            self.necks[piece] = axis, place, far
            self.joints.append((piece, far, sections[axis, place, piece] * np.eye(self.ndim)[axis]))
        split = list(self.necks)
        self.region = np.r_[self.region, self.region[split]]
        self.volume = np.r_[self.volume, np.zeros(len(split))]
        self.count += len(split)

    def _halves(self, axis, side):
        """The piece of each sample on one face of each voxel. A part of a face stays whole."""
        plane = self._plane(axis, -side)
        parts, found = _components(plane, range(self.ndim, plane.ndim)), plane.copy()
        places = np.indices(self.of_sample.shape)[self.ndim :].take(-side, 1 + self.ndim + axis)
        for piece, (along, place, far) in self.necks.items():
            for part in np.unique(parts[plane == piece]):
                if places[along][parts == part].min() > place:
                    found[parts == part] = far
        return found

    def windows(self, axis):
        """The piece below, the piece above, and the area."""
        below, above = self.faces[axis][1], np.roll(self.faces[axis][0], -1, axis)
        parts = _components(below * self.count + above, range(self.ndim, below.ndim)).ravel()
        first = np.unique(parts, return_index=True)[1]
        areas = np.bincount(parts, self._weights(below, self.ndim - 1))
        return below.ravel()[first], above.ravel()[first], areas

    def reflect(self, axis):
        """Add the mirror image beyond the upper end. `signs` are those of a vector's components."""
        flip = 1 - 2 * np.eye(3)[axis]
        for across, sides in enumerate(self.faces):
            within = [] if across == axis else [self.ndim + axis - (across < axis)]
            images = (np.flip(side, [axis, *within]) + self.count for side in sides)
            images = [*images][:: -1 if across == axis else 1]
            sides[:] = (np.concatenate(pair, axis) for pair in zip(sides, images, strict=True))
        moved = self.count
        self.contacts += [
            (a + moved, b + moved, c + moved, v * flip[: self.ndim], shadows)
            for a, b, c, v, shadows in self.contacts
        ]
        self.region, self.volume = np.tile(self.region, 2), np.tile(self.volume, 2)
        self.signs, self.count = np.r_[self.signs, self.signs * flip], 2 * self.count

    def _contacts(self):
        """Two pieces that touch, a third for their energy, the vector area and its projections."""
        areas = {}
        for axis, place in itertools.product(range(self.ndim), range(self.edge)):
            below, above = self._plane(axis, place), self._plane(axis, place + 1)
            faces = np.c_[below.ravel(), above.ravel(), self._weights(below, self.ndim - 1)]
            for a, b, area in faces[faces[:, 0] != faces[:, 1]].tolist():
                both_ways = areas.setdefault(
                    (int(min(a, b)), int(max(a, b))), np.zeros((2, self.ndim))
                )
                both_ways[int(a > b), axis] += area
        neighbour = {}
        for a, b in sorted(areas, key=lambda pair: areas[pair].sum().round(9)):
            neighbour |= {a: b, b: a}
        for side in range(2):
            for pair in [pair for pair in areas if pair[side] in self.necks]:
                (axis, _, far), whole = self.necks[pair[side]], areas[pair]
                part = whole * whole[1 - side, axis] / (whole[:, axis].sum() or 1)
                part[:, axis] = whole[:, axis] * [side, 1 - side]
                areas[pair], areas[(far, pair[1]) if side == 0 else (pair[0], far)] = (
                    whole - part,
                    part,
                )
        found = [(*pair, pair[1], a[0] - a[1], a[0] + a[1]) for pair, a in areas.items()]
        outward = np.transpose(
            [self._sum(up, self.ndim - 1) - self._sum(low, self.ndim - 1) for low, up in self.faces]
        )
        for a, b, _, vector, _ in found:
            outward[a], outward[b] = outward[a] + vector, outward[b] - vector
        for a, b, neck in self.joints:
            rest = outward[b] - neck
            found += [(a, b, b, neck, neck), (a, b, neighbour[a], rest, abs(rest))]
        return found


class Material:
    """The label of each piece, and the square of its tensor G within the cell's dimensions.

    A piece that cleaves has the tensor of `otherwise`, and `planes`: their normals over energies.
    """

    def __init__(self, composite, pieces):
        self.composite, self.region, geometry = composite, pieces.region, composite.geometry
        labels = geometry.region_labels[pieces.region].tolist()
        self.label = [label if label in composite.gamma else "others" for label in labels]
        frames, tensors, self.planes = geometry.region_rotations, [], {}
        for label, region, sign in zip(self.label, pieces.region, pieces.signs, strict=True):
            gamma = composite.gamma[label]
            if facets := getattr(gamma, "facets", None):
                normals = facets.normals @ np.r_[facets.axes, [np.cross(*facets.axes)]]
                normals = sign * (normals if frames is None else normals @ frames[region].T)
                self.planes[len(tensors)] = normals / facets.energies[facets.parts, None]
                gamma = gamma.otherwise
            axial, transverse, axis = (
                (gamma, gamma, [0] * 3) if isinstance(gamma, Real) else gamma.identity()
            )
            axis = sign * (axis if frames is None else frames[region] @ axis)
            tensor = transverse * np.eye(3) + (axial - transverse) * np.outer(axis, axis)
            tensors.append((tensor @ tensor)[: pieces.ndim, : pieces.ndim])
        self.squared = np.array(tensors)
        self.is_solid = self.squared.any(axis=(1, 2))

    def cost(self, piece, normal):
        """`normal` has the mean normal, and the mean size of each of its components."""
        (mean, sizes), squared = normal, self.squared[piece]
        if piece in self.planes:
            spread = np.sqrt(np.sum(sizes**2 - mean**2).clip(0))
            return flat_crack(self.planes[piece], np.sqrt(squared[0, 0]), mean, spread)
        return np.sqrt(mean @ squared @ mean + np.diag(squared) @ (sizes**2 - mean**2))

    def interface(self, a, b, normal):
        composite, layers = self.composite, [self.label[a], self.label[b]]
        limits = [self.cost(a, normal), self.cost(b, normal)]
        if self.region[a] == self.region[b]:
            return min(limits)
        for pair, film in composite.geometry.films.items():
            if list(pair) in (layers, layers[::-1]):
                layers = [layers[0], film, layers[1]]
                limits.append(composite.gamma[film])
        if not composite.geometry.is_strong(self.region[[a]], self.region[[b]])[0]:
            for pair in itertools.pairwise(layers):
                limits += [composite.interface.get(way, np.inf) for way in (pair, pair[::-1])]
        return min(limits)


def _load(squared, axes, areas):
    """The matrix whose product with the speeds of a piece's half windows has the norm of its load.

    The load's square is `mean^T M mean + sum(M_ii variance_i)`. Along an axis without windows the
    mean is free, so M inverts only the rest of G^2.
    """
    present, row = np.unique(axes, return_inverse=True)
    matrix = np.linalg.inv(squared[np.ix_(present, present)])
    shares = areas / np.bincount(row, areas)[row]
    means = (row == np.arange(len(present))[:, None]) * shares
    deviations = np.sqrt(np.diag(matrix)[row] * shares)[:, None] * (np.eye(len(row)) - means[row])
    return np.linalg.cholesky(means.T @ matrix @ means + deviations.T @ deviations).T


def exact_value(composite, loading):
    """The lesser of the graph's largest mean flow and the rule of mixtures."""
    normal, ndim = np.array(loading.normal), len(loading.normal)
    ends = {"periodic": [], "mirror": range(ndim)}.get(loading.boundary, [abs(normal).argmax()])
    spacing = np.multiply(loading.spacing, composite.geometry.size) / composite.shape
    lattice = Lattice(
        composite.shape, composite.subvoxels, tuple(a not in ends for a in range(ndim))
    )
    pieces = Pieces(samples_of(composite.geometry, lattice))
    for axis in ends:
        pieces.reflect(axis)
    material, normals = Material(composite, pieces), np.tile(normal, (pieces.count, 1))
    if loading.boundary == "glued_sides":  # the mirror image has the mirrored normal
        normals *= pieces.signs[:, :ndim] * pieces.signs[:, ends]
    mixture = sum(v * material.cost(p, [normals[p]] * 2) for p, v in enumerate(pieces.volume))
    flow = _largest_flow(pieces, material, normals, spacing)
    return min(flow, mixture) / pieces.volume.sum()


def _largest_flow(pieces, material, normals, spacing):
    windows = [pieces.windows(axis) for axis in range(pieces.ndim)]
    axes = np.repeat(range(pieces.ndim), [len(areas) for _, _, areas in windows])
    tails, heads, areas = map(np.concatenate, zip(*windows, strict=True))
    is_open = material.is_solid[tails] & material.is_solid[heads]
    edges = [*zip(tails, heads, areas / spacing[axes], areas * normals[tails, axes], strict=True)]

    # Each cone is a matrix and the edges that it acts on: |matrix @ speeds| <= 1.
    cones, closed = [], [*np.flatnonzero(~is_open)]
    for a, b, beside, vector, shadows in pieces.contacts:
        area = np.linalg.norm(shadows / spacing)
        if area < 1e-12:
            continue
        if limit := material.interface(a, beside, np.array([vector, shadows]) / spacing / area):
            cones.append((np.array([[1 / limit]]), [len(edges)]))
            edges.append((a, b, area, 0))
    for piece in np.flatnonzero(material.is_solid):
        own = np.r_[np.flatnonzero(tails == piece), np.flatnonzero(heads == piece)]
        if not len(own):
            continue
        load = _load(material.squared[piece], axes[own], areas[own])
        if piece in material.planes:
            # The mean along an axis without windows is a further unknown, which carries nothing.
            shares = (axes[own] == np.arange(3)[:, None]) * areas[own]
            is_free = ~shares.any(axis=1)
            means = np.c_[shares / (shares.sum(axis=1) + is_free)[:, None], np.eye(3)[:, is_free]]
            load = block_diag(load, np.eye(is_free.sum()) / np.sqrt(material.squared[piece, 0, 0]))
            own = np.r_[own, len(edges) + np.arange(is_free.sum())]
            edges += [(piece, piece, 0, 0)] * is_free.sum()
            cones += [(plane[None] @ means, own) for plane in material.planes[piece]]
        cones.append((load, own))

    tail, head, weight, gain = map(np.array, zip(*edges, strict=True))
    unit = sparse.eye_array(pieces.count, format="csc")
    divergence = (unit[:, tail] - unit[:, head]) @ sparse.diags_array(weight)
    free = np.setdiff1d(range(len(edges)), closed)
    return _maximize(gain, divergence, cones, free) if len(free) else 0.0


def _maximize(gain, divergence, cones, free):
    padded = [np.vstack([np.zeros(len(own)), matrix]) for matrix, own in cones]
    choice = sparse.eye_array(len(gain), format="csr")[np.concatenate([own for _, own in cones])]
    matrix = sparse.vstack([divergence, sparse.block_diag(padded) @ choice], format="csc")[:, free]
    sides = np.concatenate([np.zeros(divergence.shape[0]), *(np.eye(len(m))[0] for m in padded)])
    kinds = [clarabel.ZeroConeT(divergence.shape[0])]
    kinds += [clarabel.SecondOrderConeT(len(m)) for m in padded]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    no_square = sparse.csc_matrix((len(free), len(free)))
    arguments = no_square, -gain[free], sparse.csc_matrix(matrix), sides, kinds, settings
    solution = clarabel.DefaultSolver(*arguments).solve()
    if str(solution.status) == "NumericalError":  # the balances of a closed cell are dependent
        settings.static_regularization_constant = 1e-6
        solution = clarabel.DefaultSolver(*arguments).solve()
    assert str(solution.status) in ("Solved", "AlmostSolved"), solution.status
    return -solution.obj_val
