"""Spheres and fibers from a list."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, ValidationInfo, field_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.base.wording import first_few
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.faces import axes_with_overlaps, overlap_only_if_wrapped
from ccmf.microstructures.files.file import FromFile
from ccmf.microstructures.files.lists import notes_beside, read_particles
from ccmf.microstructures.files.particle_columns import Listed
from ccmf.microstructures.generators.generated import CUT_VOXELS_PER_AREA
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import in_3d
from ccmf.microstructures.packing.rods import Rods

MIN_SAMPLES = 4
# Centres that span less than this share of the box, or more than its inverse, do not belong to it.
LEAST_SPAN = 0.5
# Fewer centres than this may span little of the box by chance.
MANY = 30
# With more than this share of the centres outside, a box may not start at the origin.
STRAYS = 0.02


class ParticleList(FromFile):
    """Spheres or fibers from a table, a LAMMPS or LIGGGHTS dump, YADE's text, or .xyzd."""

    kind: Literal["particle_list"]
    box: Annotated[list[PositiveFloat], Field(min_length=2, max_length=3)] | None = None
    """The edges of the box in the file's unit, where the file has none."""
    phases: Annotated[dict[str, str], Field(min_length=1)] | None = None
    """The phase of each of the file's types. If not given, all are particle."""
    columns: dict[str, str | int | tuple[str | int, ...]] | None = None
    """The title or number of a column, as in {diameter: Size}; under ignore, a list of them."""

    @property
    def _listed(self) -> Listed:
        named = tuple((self.columns or {}).items())
        return self.content(read_particles, named, notes_beside(self._file))

    @property
    def repeats(self) -> bool:
        return bool(self._repeats_along.all())

    @property
    def _repeats_along(self) -> np.ndarray:
        repeats = self._listed.repeats if self.periodic is None else [self.periodic] * 3
        return np.array(repeats[: len(self.shape)])

    @field_validator("box", mode="before")
    @classmethod
    def _take_one_edge_for_all(cls, value: Any, info: ValidationInfo) -> Any:
        is_edge = isinstance(value, int | float) and "shape" in info.data
        return [value] * len(info.data["shape"]) if is_edge else value

    def describe(self) -> Prose:
        words = prose(
            "a matrix with the particles listed in {path}[, in a box with the edges {box}]"
            "[, read from the columns {columns}][. Their types were the phases {phases}]",
            self,
        )
        return words + self.repetition()

    def check(self) -> None:
        listed, ndim = self._listed, len(self.shape)
        spans = np.ptp(listed.centres, axis=0)
        box_cure = f"Give box, its edges; the centres span {_in_words(spans[:ndim])}."
        if self.box is None and listed.bounds is None:
            raise InputError(f"states no box. {box_cure}")
        is_deeper = spans[ndim:].any()
        if len(self.box or self.shape) != ndim or listed.ndim < ndim or is_deeper:
            axes = 3 if is_deeper else min(listed.ndim, ndim)
            raise InputError(f"its particles lie in {axes}D. Give shape and box as many numbers.")
        if not (self.edges() > 0).all():
            raise InputError("its box has no volume. Give box, its edges.")
        if unnamed := self.phases and sorted(set(listed.types.tolist()) - set(self.phases)):
            found = f"the types {first_few(unnamed)}" if any(unnamed) else "no column type"
            raise InputError(f"has {found}. Name each type in phases, or remove phases.")
        if "matrix" in (self.phases or {}).values():
            raise InputError("phases: matrix is the rest of the cell. Choose another name.")
        voxels = 2 * float(np.median(listed.radii)) / np.max(self.edges() / self.shape)
        if voxels * self.subvoxels < MIN_SAMPLES or listed.radii.max() > self.edges().max():
            cure = "Check that box has the file's unit, or change shape."
            raise InputError(f"its particles would be about {voxels:.2g} voxels wide. {cure}")
        periods = self.edges() * self._repeats_along
        sticks_out = self.box and not listed.is_unwrapped and (spans[:ndim] > self.box).any()
        if sticks_out and overlap_only_if_wrapped(Rods(*listed[:4]), periods):
            raise InputError(
                "its particles lie apart, but would overlap if they were wrapped into so small a "
                f"box. {box_cure} If they are unwrapped, call their columns xu, yu and zu."
            )

    def unmatched_axes(self) -> list[str]:
        if self.periodic is not None:
            return []
        rods = Rods(self._listed.centres - in_3d(self._origin()), *self._listed[1:4])
        return axes_with_overlaps(rods, self.edges())

    def warnings(self) -> list[str]:
        listed, found = self._listed, [*self._listed.warnings]
        spans = np.ptp(listed.centres[:, : len(self.shape)], axis=0) / self.edges()
        # Unwrapped centres wander out of a periodic box.
        may_wander = self._repeats_along & any([listed.is_unwrapped, self.periodic, not self.box])
        # A list may include the periodic copies that reach into the box.
        with_copies = 1 + 2 * np.max(listed.radii + listed.half_lengths) / self.edges()
        most = np.where(self._repeats_along, with_copies, np.inf).clip(max=1 / LEAST_SPAN)
        is_sparse = len(listed.centres) >= MANY and (spans <= LEAST_SPAN).any()
        if is_sparse or (spans >= most)[~may_wander].any():
            shares = ", ".join(f"{span:.2g}" for span in spans)
            found.append(f"the centres span {shares} times the box's edges. Check box.")
        if listed.bounds is None and (origin := self._origin()).any():
            start = f"{_in_words(origin)}. For another box, shift the list."
            found.append(f"centres lie outside the box, so it is taken to start at {start}")
        if not self.phases and len(types := np.unique(listed.types).tolist()) > 1:
            cure = "Give each type its phase in phases."
            found.append(f"the types {first_few(types)} are all taken as one phase. {cure}")
        return [f"{self.path}: {warning}" for warning in found]

    def _origin(self) -> np.ndarray:
        """Return the lower corner of the box, in the file's coordinates."""
        listed, ndim, edges = self._listed, len(self.shape), self.edges()
        if listed.bounds is not None:
            return listed.bounds[0, :ndim]
        centres = listed.centres[:, :ndim]
        centred = (centres.min(axis=0) + centres.max(axis=0) - edges) / 2
        strays, left = ((abs(centres - at - edges / 2) > edges / 2).mean(0) for at in (0, centred))
        return np.where(~self._repeats_along & (strays - left > STRAYS), centred, 0.0)

    def edges(self) -> np.ndarray:
        if self.box or (bounds := self._listed.bounds) is None:
            return np.array(self.box)
        return np.ptp(bounds, axis=0)[: len(self.shape)]

    def phase_names(self) -> dict[int, str]:
        phases = dict.fromkeys(self.phases.values() if self.phases else ["particle"])
        return dict(enumerate(["matrix", *phases]))

    def oriented_phases(self) -> set[str]:
        spheres = np.unique(self._labels()[self._listed.half_lengths == 0])
        return {phase for label, phase in self.phase_names().items() if label not in [0, *spheres]}

    def can_meet(self, first: str, second: str) -> bool:
        return {first, second} != {"matrix"}

    def cut_share(self) -> float:
        (_, _, halves, radii, *_), is_3d = self._listed, len(self.shape) == 3
        area = 4 * np.sum(np.pi * radii * (radii + halves) if is_3d else np.pi * radii / 2 + halves)
        return CUT_VOXELS_PER_AREA * area * np.max(self.edges() / self.shape) / self.edges().prod()

    def identity(self) -> dict[str, Any]:
        label = {phase: label for label, phase in self.phase_names().items()}
        phases = {own: label[phase] for own, phase in (self.phases or {}).items()}
        return super().identity() | {"phases": phases} | dict(self._listed.reading)

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from ccmf.microstructures.geometry.particles import Particles  # it loads Numba

        listed, size, ndim = self._listed, self.size(), len(self.shape)
        scale = size[0] / self.edges()[0]
        centres = scale * (listed.centres[:, :ndim] - self._origin())
        centres = np.where(self._repeats_along, centres % size, centres)
        axes = np.where(listed.half_lengths[:, None] > 0, listed.directions, [0.0, 0, 1])
        particles = Particles.of(
            size,
            Rods(in_3d(centres), axes, scale * listed.half_lengths, scale * listed.radii),
            flat_ends=listed.half_lengths > 0,
            is_oriented=bool(self.oriented_phases()),
            own_labels=self._labels(),
            ranks=self._labels(),
            is_bounded=None if self.repeats else ~self._repeats_along,
        )
        return particles, {"file": self._file.name, "count": len(centres)}

    def _labels(self) -> np.ndarray:
        labels = {phase: label for label, phase in self.phase_names().items()}
        types, places = np.unique(self._listed.types, return_inverse=True)
        return np.array([labels[self.phases[own]] if self.phases else 1 for own in types])[places]


def _in_words(lengths: np.ndarray) -> str:
    return ", ".join(f"{length:.4g}" for length in lengths)
