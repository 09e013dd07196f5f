"""The multilevel estimate and its errors. docs/choosing.md describes the method.

The material's value is the mean over cells on the coarsest grid, plus the mean change from each
grid to the next on smaller cells, plus what is left to an infinite cell and to voxels of no size.
Each mean is a *term*. All is linear in the solves, and so serves a value of 0 too.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ccmf.accuracy.extrapolation import limit_weights
from ccmf.accuracy.samples import Level, Samples

# By dimension: the bias of an oblique crack falls about as the cell's edge to minus this power.
SIZE_ORDER = {2: 0.8, 3: 1.5}
# Its variance falls by this power, which is faster than the crack's area grows.
VARIANCE_ORDER = {2: 4 / 3, 3: 2.3}
# The bias of an oblique crack that a scan's ends hold to straight lines falls by this power.
PINNED_ORDER = 1.0
GRID_ORDER, DIRECTIONAL_GRID_ORDER = 1.5, 1.0
# No order is certain. An extrapolation's uncertainty is what this share of its order would change.
SLOW_ORDER = 2 / 3
# The order of an oblique crack's bias follows from the exponents of minimal surfaces, and is surer.
# In 3D the smallest cells are only three features wide, and stray further from it.
SLOW_SIZE_ORDER = {2: 0.8, 3: 0.75}
# Allowances for grid changes that are too few to show an order, and for ones that do not fall.
UNSEEN_FALL, UNSETTLED = 0.15, 2
# The share by which the changes between grids on the smallest cells may miss the material's.
SMALL_CELL_ERROR = 0.2
# The most degrees of freedom for which the scatter of the next smaller cells counts.
BORROWED_FREEDOM = 7
# A crack that tilts returns along the glued seam, at every size. In askew laminates that saves
# about this share for each unit of its slope. Any scan may have CHANCE_TILT degrees.
SEAM_ERROR, CHANCE_TILT = 2.5, 1.0
# Along layers it may save a fifth of the true value, also where it hardly tilts.
ASKEW_ERROR = 0.25

Weights = dict[Level, float]


class Term(NamedTuple):
    mean: float
    variance: float
    """The variance of a single cell's value."""
    cells: int


class Errors(NamedTuple):
    sampling: float
    grid: float
    size: float
    solver: float
    threshold: float

    @property
    def total(self) -> float:
        """Return the parts that are known, added in squares as if they were independent."""
        known = [part for part in self if not math.isnan(part)]
        # In a cell that repeats nothing is left to chance, and its errors often have one sign.
        return sum(known) if self.sampling == self.size == 0 else math.hypot(*known)


@dataclass(frozen=True)
class Levels:
    """The terms up to the largest `size` and the finest `grid`, as measured or as expected."""

    samples: Samples
    size: int
    grid: int
    terms: Mapping[Level, Term]
    own_grid_error: float
    """The mean `grid_error` that the solves on the finest grid state themselves."""
    solver_error: float = 0.0
    threshold_error: float = math.nan
    tilt: float = 0.0
    """The angle by which the crack between a scan's glued sides leaves its normal, in degrees."""
    blur_correction: float = 0.0

    @property
    def value(self) -> float:
        return self.total(self.weights()) + self.blur_correction

    @property
    def means(self) -> list[Level]:
        return self.samples.means(self.size)

    @property
    def changes(self) -> list[Level]:
        return self.samples.changes(self.size, self.grid)

    @property
    def largest(self) -> Term:
        return self.terms[self.means[0]]

    @property
    def scatter(self) -> float:
        """Return the standard deviation of the largest cells."""
        return math.sqrt(self._spread(self.means[0])[0])

    def weights(self) -> Weights:
        """Return the weight of each level's mean in the material's value."""
        samples, weights = self.samples, {self.means[0]: 1.0}
        if self.size and (samples.is_oblique or samples.is_pinned):
            weights = self._fit(self.means, self._size_order)
        elif self.size and samples.is_along_axis and samples.varying_axes == 3:
            # The weakest of a cell's few sections lies about one deviation below a typical one.
            # In 2D, having to close on itself costs the crack about as much as that choice saves.
            weights[self.means[0]] += self.scatter / (self.largest.mean or math.inf)
        weights |= dict.fromkeys(self.changes, 1.0)
        if self.grid and (samples.is_random or self._settles()):
            weights[self.changes[-1]] += _remainder(self._seen_order())
        return weights

    def total(self, weights: Weights) -> float:
        return sum(weight * self.terms[level].mean for level, weight in weights.items())

    def interval(self, weights: Weights) -> float:
        """Return half the 95 % interval of the weighted total, by Welch and Satterthwaite."""
        from scipy.special import stdtrit  # slow to import

        total = squares = 0.0
        for level, weight in weights.items():
            variance, freedom = self._spread(level)
            total += (part := weight**2 * variance / self.terms[level].cells)
            squares += part**2 / max(freedom, 1)
        return float(stdtrit(total**2 / squares, 0.975)) * math.sqrt(total) if squares else 0.0

    def errors(self) -> Errors:
        sampling = math.nan if self.samples.is_lone else self.interval(self.weights())
        parts = (self._grid_error(), self._size_error(), self.solver_error, self.threshold_error)
        return Errors(sampling, *parts)

    def with_cells(self, level: Level, cells: int) -> Self:
        more = {level: self.terms[level]._replace(cells=cells)}
        return replace(self, terms={**self.terms, **more})

    def enlarged(self) -> Self:
        """Return what two cells of twice the edge should give."""
        larger, terms = replace(self, size=self.size + 1), dict(self.terms)
        rest = self.total(self._fit(self.means, order := self._size_order))
        step = (rest - self.largest.mean) * (1 - 2**-order)
        for level in (larger.means[0], *larger.changes):
            if level not in terms:
                mean, variance, _ = terms[Level(level.size - 1, level.grid)]
                cells = min(2, self.samples.count(level.size))
                terms[level] = Term(mean + step * (not level.grid), variance * self._shrink, cells)
        return replace(larger, terms=terms)

    def refined(self) -> Self:
        """Return what a grid that is twice as fine should give."""
        finer, fall = replace(self, grid=self.grid + 1), 2**-self._grid_order
        last = self.terms[self.changes[-1]] if self.grid else Term(self.own_grid_error, 0, 0)
        level, (mean, variance, cells) = finer.changes[-1], last
        cells = min(max(cells // 4, 2), self.samples.count(level.size))
        terms = {**self.terms, level: Term(fall * mean, fall**2 * variance, cells)}
        return replace(finer, terms=terms, own_grid_error=fall * self.own_grid_error)

    @property
    def _size_order(self) -> float:
        return PINNED_ORDER if self.samples.is_pinned else SIZE_ORDER[self.samples.varying_axes]

    @property
    def _grid_order(self) -> float:
        return GRID_ORDER if self.samples.point.material.is_isotropic else DIRECTIONAL_GRID_ORDER

    @property
    def _shrink(self) -> float:
        """Return the factor by which twice the edge lowers the variance."""
        axes = self.samples.varying_axes
        return 2.0 ** -(VARIANCE_ORDER[axes] if self.samples.is_oblique else axes - 1)

    def _fit(self, means: list[Level], order: float) -> Weights:
        """Return the weights that give a, where a + b / edge^order is fitted to the means."""
        trust = [self.terms[level].cells / self._shrink**level.size for level in means]
        weights = limit_weights([2.0**-level.size for level in means], order, trust)
        return dict(zip(means, weights, strict=True))

    def _spread(self, level: Level) -> tuple[float, int]:
        """Return the variance and its degrees of freedom, pooled with the next smaller cells."""
        _, variance, cells = self.terms[level]
        smaller = self.terms.get(Level(level.size - 1, level.grid))
        borrowed = min(smaller.cells - 1, BORROWED_FREEDOM) if smaller else 0
        squares = (cells - 1) * variance
        # To be safe, the borrowed variance falls only as the crack's area grows.
        area = 2 ** (self.samples.varying_axes - 1)
        squares += borrowed * smaller.variance / area if smaller else 0
        return squares / max(cells - 1 + borrowed, 1), cells - 1 + borrowed

    def _settles(self) -> bool:
        """Tell whether the last two changes point the same way, and the last is the smaller."""
        *_, before, last = (0, *(self.terms[level].mean for level in self.changes))
        return before * last > 0 and abs(last) < abs(before)

    def _seen_order(self) -> float:
        """Return the order that the last two changes show, as far as it is plausible."""
        if not self._settles():
            return self._grid_order
        before, last = (self.terms[level].mean for level in self.changes[-2:])
        return min(max(math.log2(before / last), 1), self._grid_order + 0.5)

    def _grid_error(self) -> float:
        if not self.grid:
            return self.own_grid_error
        steps = [abs(self.terms[level].mean) for level in self.changes]
        # Two grids can agree by chance, but no order here is above 2.
        last = max(steps[-1], steps[-2] / 4 if self.grid > 1 else 0)
        order = self._grid_order
        # Changes that fall more slowly than that allows, or are not seen to fall, leave more.
        slowest = 2 ** (-SLOW_ORDER * order)
        excess = min(last / steps[-2], 1) - slowest if self.grid > 1 and steps[-2] else UNSEEN_FALL
        error = last * (_remainder(SLOW_ORDER * order) - _remainder(order) + 2 * max(excess, 0))
        if self.samples.is_random:  # only then does the rounding of widths to samples average out
            return error
        # Unless it settles, nothing is extrapolated, and the error must hold all further changes.
        return max(error, self.own_grid_error, last * (1 if self._settles() else UNSETTLED))

    def _size_error(self) -> float:
        samples, means = self.samples, self.means
        if not self.size:
            return 0.0 if samples.repeats_exactly else math.nan
        order = self._size_order
        fit = self._fit(means, order)
        slow = SLOW_SIZE_ORDER[samples.varying_axes] if samples.is_oblique else SLOW_ORDER
        of_law = abs(self.total(fit) - self.total(self._fit(means, slow * order)))
        if len(means) > 2:  # the smallest cells may not follow the law yet
            without = self._fit(means[:2], order)
            pull = {level: weight - without.get(level, 0) for level, weight in fit.items()}
            of_law += max(abs(self.total(pull)) - self.interval(pull), 0)
        of_changes = sum(
            abs(self.terms[level].mean) / 2 ** (order * level.size) for level in self.changes
        )
        # Where the crack need not cross all of the cell, it finds a weak section at every size.
        of_sections = 0 if samples.is_oblique else self.scatter
        slope = math.tan(math.radians(max(self.tilt - CHANCE_TILT, 0)))
        of_seam = max(SEAM_ERROR * slope, ASKEW_ERROR * samples.family.is_askew) * self.largest.mean
        return math.hypot(of_law, SMALL_CELL_ERROR * of_changes, of_sections, of_seam)


def _remainder(order: float) -> float:
    """Return the sum of the changes on all finer grids, over the last change."""
    return -limit_weights([2, 1], order)[0]
