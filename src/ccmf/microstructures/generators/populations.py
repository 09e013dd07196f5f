"""Any number of populations of particles in one matrix."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, ValidationError

from ccmf.base.errors import InputError, naming
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.families import Family
from ccmf.microstructures.generators import grading
from ccmf.microstructures.generators.forms import ContinuousFiber, Form, Population, Sphere
from ccmf.microstructures.generators.generated import (
    CONTRACTION,
    CUT_VOXELS_PER_AREA,
    FEWEST_OF_ONE,
    NEARLY,
    Generated,
    coarsening_for,
)
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import Jam, in_3d
from ccmf.microstructures.packing import orientation as tensors
from ccmf.microstructures.packing.placed import Placed
from ccmf.microstructures.packing.rods import Rods

MATRIX = "matrix"
MAX_PARTICLES = 10**6
# A particle must be this many samples wide.
MIN_SAMPLES = 2
# A population's size may change by this share, so that a whole number fills its fraction.
MAX_RESIZING = 0.25
# A cell in which nothing changes along its continuous fibers has this many voxels along them.
THIN_EDGE = 2


class Populations(Generated):
    """Populations of particles of any form. Each is a phase, and the rest is matrix."""

    coarsest_width = 2.0

    kind: Literal["particles"]
    count: PositiveInt
    """Number of particles in the first population. The others' follow from their size."""
    populations: Annotated[dict[str, Form], Field(min_length=1, max_length=50)]
    """Each population stands under the name of its phase."""
    _probe_coarsening: float = 1

    def check(self) -> None:
        ndim, (first, *_) = len(self.shape), self.populations.values()
        if MATRIX in self.populations:
            raise InputError(f"populations: {MATRIX} is the rest of the cell. Choose another name.")
        if first.size != 1:
            raise InputError("populations: the first one sets the unit of size. Remove its size.")
        if not first.fraction and self._present:
            raise InputError(
                "populations: count is that of the first, so give it a fraction above 0."
            )
        if sum(own.fraction for own in self.populations.values()) >= 1:
            raise InputError("populations: their fractions leave no matrix. Lower them.")
        if sum(self._counts().values()) > MAX_PARTICLES:
            raise InputError(
                f"there would be over {MAX_PARTICLES:,} particles. Lower count, or count the "
                "finest ones as matrix."
            )
        for name, own in self._present.items():
            setting = f"populations.{name}"
            if ndim == 2 and own.asked_tensor is not None and own.asked_tensor[2, 2]:
                raise InputError(f"{setting}.orientation: in 2D, give two numbers or rows.")
            with naming(setting):
                self._check_population(own, self._counts()[name])
        if sum(own.fraction for own in self._packed.values()) > tensors.MAX_FRACTION:
            raise InputError("populations: these jam. Lower their fractions, or set overlap.")

    def _check_population(self, own: Population, count: float) -> None:
        if abs((count / max(round(count), 1)) ** (1 / self._ndim(own)) - 1) > MAX_RESIZING:
            raise InputError(
                f"the cell would hold only {count:.2g} of them. Raise count, or lower their size."
            )
        width = 2 * self._unit() * own.size * min(own.grading or [1]) * min(own.length, 1)
        if width < (MIN_SAMPLES / self.subvoxels if self.has_cut_cells else MIN_SAMPLES):
            raise InputError(
                f"they would be {width:.2g} voxels wide, too thin for the samples. Lower count, "
                "or raise shape."
            )
        tensor = np.eye(3) / 3 if own.asked_tensor is None else own.asked_tensor
        most = tensors.most_fraction(tensor, own.length)
        if own.flat_ends and not own.overlap and own.fraction > most:
            raise InputError(
                "such fibers jam. Lower fraction or aspect_ratio, align them more, or set overlap."
            )

    def describe(self) -> Prose:
        words = prose("a matrix with randomly placed particles")
        for place, (name, own) in enumerate(self.populations.items()):
            words += prose(". The phase {name} consisted of ", name=name) + own.describe()
            size = ". They were {size} times as wide as the first population"
            words += prose(size, own) if place else prose("[. A cell held {count} of them]", self)
        if packed := self._packed.values():
            how = "pushing them apart from random places"
            if {getattr(own, "axis", None) for own in packed} in ({"x"}, {"y"}, {"z"}):
                how = CONTRACTION + " and Monte Carlo moves"
            words += prose(". Those that could not overlap were packed by " + how)
        return words

    @property
    def _present(self) -> dict[str, Population]:
        return {name: own for name, own in self.populations.items() if own.fraction}

    @property
    def _packed(self) -> dict[str, Population]:
        return {name: own for name, own in self._present.items() if not own.overlap}

    def _loads(self) -> dict[str, float]:
        """Return the summed volumes of each population's particles, over the cell's volume."""
        free, loads = 1 - sum(own.fraction for own in self._packed.values()), {}
        for name, own in self._present.items():
            loads[name] = -math.log1p(-own.fraction / free) if own.overlap else own.fraction
            free -= own.fraction * own.overlap
        return loads

    def _ndim(self, own: Population) -> int:
        return len(own.bounded_axes(len(self.shape)))

    def count_power(self) -> int:
        return self._ndim(next(iter(self.populations.values())))

    def _mean_volume(self, own: Population) -> float:
        """Return a particle's mean volume along its bounded axes, in units of `_unit`."""
        ndim = self._ndim(own)
        return own.volume(ndim, own.length) * own.size**ndim * own.mean_power(ndim)

    def _unit(self) -> float:
        """Return the radius of a particle of size 1, in voxels."""
        name, first = next(iter(self.populations.items()))
        room = math.prod(self.shape[axis] for axis in first.bounded_axes(len(self.shape)))
        volume = self._loads()[name] * room / self.count
        return (volume / self._mean_volume(first)) ** (1 / self._ndim(first))

    def _counts(self) -> dict[str, float]:
        loads, numbers = self._loads(), {}
        for name, own in self._present.items():
            along = np.delete(self.shape, own.bounded_axes(len(self.shape))) / self._unit()
            numbers[name] = loads[name] / self._mean_volume(own) / along.prod()
        return {name: self.count * n / next(iter(numbers.values())) for name, n in numbers.items()}

    def _diameter(self, own: Population) -> float:
        """Return the typical diameter of a population's particles, in voxels."""
        return 2 * own.typical_size * self._unit()

    def feature_width(self) -> float:
        """Return the width of a fiber that needs as fine a grid. Round particles need more."""
        widths = (
            self._diameter(own)
            * min(max(own.length, 1 / own.length), 1.65)
            / 1.65
            * min(own.length, 1)
            for own in self._present.values()
        )
        return min(widths, default=0)

    def carried_width(self) -> float:
        least = min(coarsening_for(own.length) for own in self._present.values())
        return least * self.feature_width()

    def fewest_features(self) -> float:
        """Return so many that the edge suits the longest particle, and each grading is met."""
        power, counts = self.count_power(), self._counts()
        room = math.prod(self.shape) ** (power / len(self.shape))
        factors = [super().fewest_features() / sum(counts.values())]
        for name, own in self._present.items():
            ndim, fewest = self._ndim(own), float(FEWEST_OF_ONE)
            longest = 2 * self._unit() * own.size * max(own.grading or [1]) * max(own.length, 1)
            factors.append((own.least_edge * longest) ** power / room)
            if own.grading:
                # A search may start from nearly enough particles, but a grading needs them all.
                volume = grading.least_volume(own.grading, ndim, fewest) / NEARLY
                fewest = volume / own.mean_power(ndim)
            factors.append((fewest / counts[name]) ** (power / ndim))
        return max(self.count * max(factors), 1)

    @classmethod
    def start(cls, given: dict[str, Any], count: int) -> dict[str, Any]:
        with suppress(ValidationError):  # a mistake is reported with the case
            kind = cls.model_validate({"shape": [10**4] * 3} | given | {"count": count})
            if any(own.grading for own in kind._present.values()):
                count = max(count, math.ceil(kind.fewest_features()))
        return {"count": count}

    def _bounded_axes(self) -> set[int]:
        return {k for own in self._present.values() for k in own.bounded_axes(len(self.shape))}

    def family(self, is_periodic: bool = True) -> Family:
        axes = {0, 1, 2} - self._bounded_axes() if len(self.shape) == 3 else set()
        return replace(super().family(), extruded_axis=min(axes, default=None))

    def smallest_sample(self) -> Self:
        cube, bounded = super().smallest_sample(), self._bounded_axes()
        # Fitting its fractions on the usual samples would take most of a search's time.
        cube._probe_coarsening = round(self.carried_width() / self.feature_width(), 6)
        shape = [edge if axis in bounded else THIN_EDGE for axis, edge in enumerate(cube.shape)]
        return cube.resized(cube.count, shape)

    def rotated(self, rotation: np.ndarray) -> Self | None:
        # Continuous fibers meet their own ends only along an axis of the cell.
        axes = [
            "xyz".index(p.axis) for p in self._present.values() if isinstance(p, ContinuousFiber)
        ]
        if not np.allclose(rotation[:, axes], np.eye(3)[:, axes], rtol=0, atol=1e-9):
            return None
        populations = {
            name: own.model_copy(update={"orientation": tensors.rotated(tensor.tolist(), rotation)})
            for name, own in self.populations.items()
            if (tensor := own.asked_tensor) is not None
        }
        return self.model_copy(update={"populations": self.populations | populations})

    def phase_names(self) -> dict[int, str]:
        return dict(enumerate([MATRIX, *self.populations]))

    def oriented_phases(self) -> set[str]:
        return {name for name, own in self.populations.items() if not isinstance(own, Sphere)}

    def divided_phases(self) -> set[str]:
        separate = {name for name, own in self.populations.items() if not own.overlap}
        return separate | self.oriented_phases()

    def can_meet(self, first: str, second: str) -> bool:
        return first != second or first in self.oriented_phases() - self._packed.keys()

    def cut_share(self) -> float:
        areas = (
            2 * own.fraction * (len(self.shape) - 1 + 1 / own.length) / self._diameter(own)
            for own in self._present.values()
        )
        return CUT_VOXELS_PER_AREA * sum(areas)

    def identity(self) -> dict[str, Any]:
        # Their order gives the labels, and a key does not see that of a mapping.
        identity = super().identity()
        if self._probe_coarsening > 1:
            identity |= {"probe_coarsening": self._probe_coarsening}
        return identity | {"populations": [*identity["populations"].values()]}

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        box, random = self.box, self.random()
        placed = {name: self._draw(name, box, random) for name in self._present}
        if packed := [placed[name] for name in self._packed]:
            placed |= dict(zip(self._packed, self._pack(packed, box, random), strict=True))
        for name in (name for name in self._present if name not in self._packed):
            placed[name] = self._fitted(name, placed, box)
        for name, own in placed.items():
            if not tensors.is_met(self.populations[name].asked_tensor, own.directions):
                raise InputError(
                    f"populations.{name}: {len(own.radii)} are too few to have this orientation. "
                    "Raise microstructure.count."
                )
        voxels = max(self.shape)
        details = {
            name: {"count": len(own.radii), "mean_diameter": 2 * voxels * float(own.radii.mean())}
            for name, own in placed.items()
        }
        return self._particles([*placed.values()], np.array(self.shape)), details

    def _draw(self, name: str, box: np.ndarray, random: np.random.RandomState) -> Placed:
        own, ndim, count = self.populations[name], len(box), max(round(self._counts()[name]), 1)
        centres = in_3d(random.random_sample((count, ndim)) * box)
        directions = self._aligned(name, own.draw_directions(random, count, ndim))
        room = box[own.bounded_axes(ndim)]
        sizes, lengths = own.draw_sizes(random, count, len(room)), own.draw_lengths(random, count)
        if own.grading and grading.largest_miss(own.grading, sizes, len(room)) > grading.TOLERANCE:
            raise InputError(
                f"populations.{name}: {count} are too few to have this grading. "
                f"Raise microstructure.count to {math.ceil(self.fewest_features())}."
            )
        volume = np.sum(own.volume(len(room), lengths) * sizes ** len(room))
        radii = sizes * (self._loads()[name] * room.prod() / volume) ** (1 / len(room))
        labels = np.full(count, 1 + [*self.populations].index(name))
        halves, stretches = own.shapes(lengths)
        hulls = map(in_3d, own.draw_hulls(random, directions[:, :ndim], stretches))
        return Placed(centres, directions, halves * radii, radii, stretches, labels, *hulls)

    def _fitted(self, name: str, placed: dict[str, Placed], box: np.ndarray) -> Placed:
        """Resize overlapping particles so that what shows of them has their fraction."""
        from ccmf.microstructures.geometry.fractions import probe, scale_for  # it loads Numba

        drawn, own = placed[name], self.populations[name]
        lattice = probe(box, 2 * drawn.radii.mean() * min(own.length, 1) * self._probe_coarsening)

        def scaled(factor: float) -> Regions:
            return self._particles([*(placed | {name: drawn.resized(factor)}).values()], box)

        return drawn.resized(scale_for(scaled, lattice, drawn.labels[0], own.fraction, len(box)))

    def _aligned(self, name: str, directions: np.ndarray) -> np.ndarray:
        """Return unit directions that follow the population's orientation tensor, if it has one."""
        own, ndim = self.populations[name], len(self.shape)
        if (tensor := own.asked_tensor) is None:
            return directions / np.linalg.norm(directions, axis=1, keepdims=True)
        can_tangle = ndim == 3 and own.flat_ends and not own.overlap
        return tensors.steer(directions, tensors.packable(tensor) if can_tangle else tensor)

    def _pack(
        self, groups: list[Placed], box: np.ndarray, random: np.random.RandomState
    ) -> list[Placed]:
        ends = np.cumsum([len(group.radii) for group in groups])[:-1]

        def align(directions: np.ndarray) -> np.ndarray:
            parts = zip(self._packed, np.split(directions, ends), strict=True)
            return np.concatenate([self._aligned(name, part) for name, part in parts if len(part)])

        try:
            centres, directions = Placed.joined(groups).separated(box, random, align)
        except Jam as jam:
            asked = sum(own.fraction for own in self._packed.values())
            raise InputError(
                f"populations: {', '.join(self._packed)} jam after a fraction of "
                f"{jam.share * asked:.2g}, of {asked:.3g} (seed {self.seed}). Lower their "
                "fractions or their length, raise count, or set overlap."
            ) from None
        moved = zip(groups, np.split(centres, ends), np.split(directions, ends), strict=True)
        return [group._replace(centres=own, directions=axes) for group, own, axes in moved]

    def _particles(self, groups: list[Placed], size: np.ndarray) -> Regions:
        from ccmf.microstructures.geometry.particles import Particles  # it loads Numba

        own, scale, every = [*self.populations.values()], size.max(), Placed.joined(groups)
        centres, directions, halves, radii, stretches, labels, *_ = every.enclosed()
        is_round = np.array([isinstance(p, Sphere) for p in own])[labels - 1]
        directions[is_round] = 0, 0, 1
        ranks = np.array([label * p.overlap for label, p in enumerate(own, 1)])[labels - 1]
        return Particles.of(
            size,
            Rods(centres, directions, halves, radii).scaled(scale),
            flat_ends=np.array([p.flat_ends for p in own])[labels - 1],
            own_labels=labels,
            stretches=stretches,
            ranks=ranks,
            # Overlapping spheres have no axes that would tell them apart.
            is_merged=(ranks > 0) & is_round,
            planes=every.planes() * [1, 1, 1, scale] if every.facets.size else None,
        )
