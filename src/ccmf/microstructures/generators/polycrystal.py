"""Periodic polycrystals of Voronoi or Laguerre grains."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.base.prose import Prose, entries, prose
from ccmf.base.settings import SettingsModel
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.generators.generated import COUNTED, FEWEST_OF_ONE, SPREAD, require_width
from ccmf.microstructures.generators.tessellation import ELONGATED, Tessellation
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import in_3d, log_normal

MIN_DIAMETER = 2
# Grain boundaries cut a share of the voxels below this, times the dimension over the diameter.
CUT_VOXELS = 2
MAX_SWAPPED = 300
UNTEXTURED = ". Their orientations were random"
TEXTURED = (
    ". They had a fiber texture, with their axis c about {axis} at a root-mean-square angle of "
    "{spread} degrees"
)


class Texture(SettingsModel):
    """A fiber texture: each crystal's [0, 0, 1] lies near one direction, at any angle about it."""

    axis: Annotated[list[float], Field(min_length=3, max_length=3)]
    """The direction in the cell near which the crystals' [0, 0, 1] lie."""
    spread: Annotated[float, Field(ge=0, le=90)] = 0.0
    """The root mean square of the crystals' angles to the axis, in degrees."""

    @model_validator(mode="after")
    def _require_direction(self) -> Self:
        if not any(self.axis):
            raise InputError("axis is zero and has no direction. Give one such as [0, 0, 1].")
        return self


class Polycrystal(Tessellation):
    """Grains that fill the cell, each with its own label and orientation."""

    has_grains = True

    kind: Literal["polycrystal"]
    size_spread: Annotated[float, Field(ge=0, le=0.6)] | None = None
    """Standard deviation over mean of log-normal diameters. If not given, Voronoi grains."""
    texture: Texture | None = None
    """If not given, all orientations are equally likely."""
    strong_boundaries: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The chance of each grain boundary to be as tough as the grains."""
    phases: Annotated[dict[str, NonNegativeFloat], Field(min_length=1)] | None = None
    """The share of the volume of each phase. If not given, the one phase is grain."""

    def check(self) -> None:
        super().check()
        if self.phases and abs(sum(self.phases.values()) - 1) > 0.011:
            raise InputError(
                f"phases: add up to {sum(self.phases.values()):g}. Make that 1. To vary "
                "them, sweep whole mappings."
            )
        for phase, share in (self.phases or {}).items():
            if 0 < share * self.count < 0.5:
                raise InputError(f"phases: {phase} would have no grain. Raise count.")
        require_width("grains", self.feature_width(), MIN_DIAMETER)

    def describe(self) -> Prose:
        grains = "Voronoi" if self.size_spread is None else "Laguerre"
        words = prose("a polycrystal of {grains} grains" + COUNTED + SPREAD, self, grains=grains)
        words += prose(ELONGATED, self)
        if self.phases:
            words += prose(". By volume they were ") + entries("{value} {key}", self.phases)
        words += prose(TEXTURED, self.texture) if self.texture else prose(UNTEXTURED)
        strong = "[. With a chance of {strong_boundaries}, a boundary was as tough as the grains]"
        return words + prose(strong, self)

    def rotated(self, rotation: np.ndarray) -> Self | None:
        if (untextured := super().rotated(rotation)) is None or self.texture is None:
            return untextured
        axis = ((rotation @ self.texture.axis).round(10) + 0.0).tolist()
        return self.model_copy(update={"texture": self.texture.model_copy(update={"axis": axis})})

    def phase_names(self) -> dict[Any, str]:
        return dict(enumerate(self.phases)) if self.phases else {OTHERS: "grain"}

    def can_meet(self, first: str, second: str) -> bool:
        return True

    def identity(self) -> dict[str, Any]:
        # Their order gives the labels, and a key does not see that of a mapping.
        return super().identity() | ({"phases": [*self.phases.values()]} if self.phases else {})

    def oriented_phases(self) -> set[str]:
        return set(self.phase_names().values())

    def axisymmetric_phases(self) -> set[str]:
        return set()

    def fewest_features(self) -> float:
        """Return so many that even the rarest phase has a few grains."""
        rarest = min(filter(None, (self.phases or {"grain": 1}).values()))
        return max(super().fewest_features(), FEWEST_OF_ONE / rarest)

    def cut_share(self) -> float:
        return CUT_VOXELS * len(self.shape) / self.feature_width()

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        # Numba and SciPy are slow to import.
        from ccmf.microstructures.geometry.fractions import probe, region_fractions
        from ccmf.microstructures.geometry.grains import Grains
        from ccmf.microstructures.packing.laguerre import laguerre_seeds

        # With separate streams, a texture changes neither the grains nor their boundaries.
        seeds, crystals, boundaries = (
            np.random.RandomState(np.random.MT19937([self.seed, stream])) for stream in range(3)
        )
        voxels, stretch, details = max(self.shape), self.stretch(), {}
        box = self.box / stretch
        centres, weights = seeds.random_sample((self.count, len(box))) * box, np.zeros(self.count)
        if self.size_spread is not None:
            sizes = log_normal(seeds, self.size_spread, self.count)
            centres, weights, details["size_spread"] = laguerre_seeds(centres, sizes, box)
        grains = Grains(
            size=np.array(self.shape),
            centres=in_3d(voxels * stretch * centres),
            weights=voxels**2 * weights,
            elongation=np.append(stretch, 1)[:3],
            rotations=self._rotations(crystals),
            keys=boundaries.randint(2**63, size=self.count, dtype=np.uint64) * 2 + 1,
            strong_share=self.strong_boundaries,
        )
        if self.phases:
            shares = region_fractions(grains, probe(self.box, self.feature_width() / voxels))
            volumes = np.bincount(grains.region_labels, shares, self.count)
            grains = replace(grains, phases=_shared_out(volumes, [*self.phases.values()]))
        return grains, details

    def feature_width(self) -> float:
        return self.cell_width()

    def _rotations(self, random: np.random.RandomState) -> np.ndarray:
        from scipy.spatial.transform import Rotation

        normals = random.standard_normal((self.count, 4))
        if self.texture is None:
            return Rotation.from_quat(normals).as_matrix()
        spins = Rotation.from_rotvec(np.outer(np.arctan2(*normals[:, 2:].T), [0, 0, 1]))
        angles = normals[:, :3] * [1, 1, 0] * self.texture.spread / math.sqrt(2)
        tilts = Rotation.from_rotvec(angles, degrees=True)
        onto_axis = Rotation.align_vectors([self.texture.axis], [[0, 0, 1]])[0]
        return (onto_axis * tilts * spins).as_matrix()


def _shared_out(volumes: np.ndarray, shares: list[float]) -> np.ndarray:
    """Return each grain's phase. They are taken in order, and one swap evens out each share."""
    phases, left = np.full(len(volumes), len(shares) - 1), np.arange(len(volumes))
    for phase, share in enumerate(np.divide(shares, sum(shares))[:-1]):
        sums = np.cumsum(np.r_[0, volumes[left]])
        own, left = np.split(left, [np.abs(sums - share).argmin()])
        # The last grain of either side is a stand-in without volume, so that one can just move.
        mine, theirs = (np.r_[volumes[side[:MAX_SWAPPED]], 0] for side in (own, left))
        misses = np.abs(sums[len(own)] + theirs - mine[:, None] - share)
        i, j = np.unravel_index(misses.argmin(), misses.shape)
        given, taken = own[:MAX_SWAPPED][i : i + 1], left[:MAX_SWAPPED][j : j + 1]
        own = np.r_[own[~np.isin(own, given)], taken]
        left = np.r_[left[~np.isin(left, taken)], given]
        phases[own] = phase
    return phases
