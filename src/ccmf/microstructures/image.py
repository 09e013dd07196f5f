"""A microstructure read from an image file."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import (
    Field,
    NonNegativeInt,
    PositiveInt,
    PrivateAttr,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.base.labels import OTHERS, label_fractions, look_up
from ccmf.base.wording import describe_shape, first_few
from ccmf.geometry.sampling import Geometry, Lattice
from ccmf.geometry.scheme import MAX_SUBVOXELS
from ccmf.images.formats.stack import Box
from ccmf.images.image import Image, Suspect
from ccmf.images.reader import ImageFile, ImageFiles
from ccmf.images.segment import MAX_MASK_LABELS, in_order, require_named, with_others
from ccmf.images.settings import ImageSettings
from ccmf.images.source import BYTES_PER_VOXEL, downsampled
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.families import Family, ScanFamily
from ccmf.microstructures.gridded import Details, VoxelSize
from ccmf.microstructures.kind import Kind

if TYPE_CHECKING:
    from ccmf.images.objects import Separated

MIN_TILE = 16
# With `accuracy`, the coarsest grid has about this many voxels, by dimension.
START_VOXELS, MAX_START_STEP = {2: 256**2, 3: 64**3}, 4
# How far a sound threshold may lie from the right one, as a share of the contrast.
THRESHOLD_UNCERTAINTY = 0.04
# A phase's fraction may change by this share of itself on the way from voxels to geometry.
LOST_SHARE = 0.08
MAX_KEPT_VOXELS = 2**24
MIN_TOUCHING_FRACTION = 0.02

Found = TypeVar("Found")


class _Scan(NamedTuple):
    image: Image
    separated: dict[str, list["Separated"]]
    """By the labels that are separated."""


class Survey(NamedTuple):
    """What the labels show, as far as it decides a default or raises a question."""

    matrices: dict[str, str]
    """For each phase that is common enough to touch itself, the commonest other one."""
    suspects: list[tuple[Suspect, str]]
    """Each comes with its phase."""
    layer_angle: float | None


_last_scan: dict[tuple[str, str], _Scan] = {}


class ImageKind(Kind, ImageSettings):
    """An image or a stack, labelled or grey."""

    revision = 1
    # The digest of the voxels stands for the settings that only say how to find them.
    not_in_key = frozenset(
        {"path", "dataset", "shape", "dtype", "byte_order", "phases", "spacing", "orientations"}
        | {"section", "fill"}
    )
    default_boundary = "glued_sides"
    bytes_per_voxel = BYTES_PER_VOXEL

    kind: Literal["image"]
    path: Annotated[str, Field(min_length=1)]
    """A file, a folder of slices or a pattern such as slice_*.tif, relative to the study file."""
    phases: Annotated[dict[int | Literal["others"], str], Field(min_length=1)]
    """The phase name of each label; others stands for all that are not listed."""
    tiles: Annotated[list[PositiveInt], Field(min_length=2, max_length=3)] | None = None
    """Cuts the image, after crop, into this many boxes along each axis, which are averaged."""
    tile: NonNegativeInt | None = None
    """Solves only this one of the tiles. They count from 0, fastest along the last axis."""
    upsample: Annotated[int, Field(ge=1, le=64)] | None = None
    """Solves on a grid this many times as fine as the file's voxels. It needs cut cells."""
    threshold_shift: Annotated[float, Field(ge=-0.4, le=0.4)] | None = None
    """Moves each threshold by this share of the contrast between its two classes."""

    _source: ImageFile = PrivateAttr()
    _fibers: tuple[str, ...] = ()

    @field_validator("phases", mode="wrap")
    @classmethod
    def _order_by_label(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        for key in value if isinstance(value, dict) else ():
            if isinstance(key, str) and key != OTHERS and not key.strip().lstrip("+-").isdigit():
                raise InputError(
                    f"{key} is no label. Write whole numbers, and {OTHERS} for all that remain."
                )
        phases = handler(value)
        if len(phases) < len(value):
            raise InputError("a label is listed twice. Give each label one phase.")
        return in_order(phases)

    @model_validator(mode="after")
    def _look_at_file(self, info: ValidationInfo) -> Self:
        if labels := set(range(self.classes() or 0)):
            listed = set(self.phases) - {OTHERS}
            if not (listed < labels if OTHERS in self.phases else listed == labels):
                names = ", ".join(map(str, sorted(labels)))
                raise InputError(f"with this threshold, phases must name the labels {names}.")
        if (self.separated(self.phases) or (self.upsample or 1) > 1) and not self.has_cut_cells:
            raise InputError("separate and upsample need cut cells. Set subvoxels to 8.")
        if self.threshold_shift and self.threshold is None:
            raise InputError("threshold_shift needs a threshold. Give one, or remove it.")
        if not hasattr(self, "_source"):  # a copy on another grid has found it already
            context = info.context or {}
            path = locate(self.path, context.get("folder", Path()))
            self._source = (context.get("image_files") or ImageFiles()).of(path, self._reading)
        self._require_tiles_to_fit(self._source.shape)
        self.grid(), self.voxel_spacing()  # a bad header is a mistake in the settings
        return self

    @property
    def source(self) -> ImageFile:
        return self._source

    @property
    def file(self) -> Path:
        return self._source.path

    @property
    def _reading(self) -> Self:
        """Cut cells read the voxels that `downsample` would skip, as their samples."""
        return self.model_copy(update={"downsample": None}) if self.has_cut_cells else self

    def grid(self) -> tuple[int, ...]:
        """With `crop: inside`, the labels turn out smaller than this."""
        box = self._box(self._source.shape)
        return self.grid_over(part.stop - part.start for part in box)

    def _box(self, shape: Sequence[int]) -> Box:
        """Its tile, among voxels of this shape."""
        counts = self.tiles if self.tiles and self.tile is not None else [1] * len(shape)
        places = map(int, np.unravel_index(self.tile or 0, counts))
        return tuple(
            slice(length * place // count, length * (place + 1) // count)
            for length, place, count in zip(shape, places, counts, strict=True)
        )

    def _require_tiles_to_fit(self, shape: Sequence[int]) -> None:
        tiles = self.tiles or [1] * len(shape)
        if len(tiles) != len(shape):
            raise InputError(f"tiles: give {len(shape)} numbers, one for each axis of the image.")
        if (self.tile or 0) >= (count := math.prod(tiles)):
            raise InputError(f"tile: counts from 0 to {count - 1}. Lower it, or give more tiles.")
        if any(count > 1 and n // count < MIN_TILE for n, count in zip(shape, tiles, strict=True)):
            most = [max(length // MIN_TILE, 1) for length in shape]
            raise InputError(
                f"tiles: one of under {MIN_TILE} voxels tells nothing of the material. Of "
                f"{describe_shape(tuple(shape))} voxels, give at most {most}."
            )

    def voxels_to_build(self) -> int:
        return math.prod(self._source.shape)

    def lattice(self, geometry: Geometry) -> Lattice:
        # There are enough samples to skip no voxel of the file.
        samples = max(self.subvoxels, self.downsample or 1) if self.has_cut_cells else 1
        shape = self.grid_over(geometry.size.tolist())
        return Lattice(shape, min(samples, MAX_SUBVOXELS), periodic=False)

    def grid_over(self, read: Iterable[int]) -> tuple[int, ...]:
        """Return the shape of the grid, given that of the voxels that were read."""
        shape = downsampled(read, self.downsample if self.has_cut_cells else 1)
        return tuple(length * (self.upsample or 1) for length in shape)

    def resolution(self) -> VoxelSize:
        return VoxelSize(
            (self.downsample or 1) / (self.upsample or 1), {"downsample": None, "upsample": None}
        )

    def family(self, is_periodic: bool = True) -> Family:
        return ScanFamily(self, is_periodic, "crop")

    def refined(self, factor: int) -> Self | None:
        common = math.gcd(step := self.downsample or 1, factor)
        finer = {"downsample": step // common, "upsample": (self.upsample or 1) * factor // common}
        return self.model_copy(update={name: n if n > 1 else None for name, n in finer.items()})

    def smallest_sample(self) -> Self:
        if self.downsample or self.upsample:
            return self
        room, step = START_VOXELS[len(self._source.shape)], 1
        while step < MAX_START_STEP and math.prod(self._source.shape) > room * step ** len(
            self.grid()
        ):
            step *= 2
        return self.model_copy(update={"downsample": step if step > 1 else None})

    def parts(self) -> list[Self]:
        tiles = [2 if length > 1 else 1 for length in self._source.shape]
        if any(1 < length < 2 * MIN_TILE for length in self._source.shape):
            return []
        return [
            self.model_copy(update={"tiles": tiles, "tile": k}) for k in range(math.prod(tiles))
        ]

    def rethresholded(self) -> list[Self]:
        shifts = () if self.threshold is None else (-THRESHOLD_UNCERTAINTY, THRESHOLD_UNCERTAINTY)
        own = self.threshold_shift or 0
        return [self.model_copy(update={"threshold_shift": own + shift}) for shift in shifts]

    def cut_share(self) -> float:
        return 1 / (self.upsample or 1)

    def phase_names(self) -> dict[Any, str]:
        return self.phases

    def oriented_phases(self) -> set[str]:
        oriented = set(self._oriented()["labels"])
        oriented |= {OTHERS} if oriented - set(self.phases) else set()
        unoriented = {phase for label, phase in self.phases.items() if label not in oriented}
        return set(self.phases.values()) - unoriented | self.separated_phases()

    def axisymmetric_phases(self) -> set[str]:
        return self.separated_phases()

    def separated_phases(self) -> set[str]:
        return {self.phases[group[0]] for group in self.separated(self.phases)}

    def geometry_identity(self, oriented: bool) -> dict[str, Any]:
        digest = oriented and self._oriented()["digest"]
        return super().geometry_identity(oriented) | ({"orientations": digest} if digest else {})

    def _oriented(self) -> dict[str, Any]:
        # After a threshold, the labels are not the file's.
        return self._source.oriented if self.threshold is None else {"labels": [], "digest": ""}

    def knows_its_size(self) -> bool:
        return self.crop != "inside"

    def voxel_spacing(self) -> tuple[float, ...] | None:
        return self._source.spacing

    def identity(self) -> dict[str, Any]:
        settings = super().identity() | {
            "downsample": self.downsample or 1,
            "upsample": self.upsample or 1,
            "crop": self.crop or "none",
            "channel": self.channel or 0,
            "threshold_shift": self.threshold_shift or 0,
            "remove_film": bool(self.remove_film),
            "separate": "none",
            **({"fill": self.fill} if self.fill else {}),
        }
        if groups := self.separated(self.phases):
            listed = [label for label in self.phases if label != OTHERS]
            settings["separate"] = [[*own, *listed * (OTHERS in own)] for own in groups]
            settings["phases"] = self._labels_by_phase()
        if groups or self.fill:  # both measure distances
            settings["spacing"] = self.voxel_spacing()
        return settings | {"sha256": self._source.digest}

    def _labels_by_phase(self) -> list[list[Any]]:
        names = dict.fromkeys(self.phases.values())
        return [[label for label, own in self.phases.items() if own == name] for name in names]

    def warnings(self) -> list[str]:
        return [
            f"separate takes the labels {first_few([*map(str, own)])} as one mask, and finds the "
            f"objects anew. If each label is one object, name them with {OTHERS} in phases."
            for own in self.separated(self.phases)
            if self.threshold is None and OTHERS not in own and 1 < len(own) <= MAX_MASK_LABELS
        ]

    def read(self) -> Image:
        """Read and segment the file. The warnings of its header are in `source.header`."""
        return self._scan().image

    def objects(self) -> list["Separated"]:
        """Those of each phase in `separate`, as the solver gets them."""
        from ccmf.images.objects import separated_phases  # SciPy is slow to import

        if not (groups := self.separated(self.phases)):
            return []
        image, found = self._scan()
        if str(groups) not in found:
            found[str(groups)] = separated_phases(image, groups, self.phases)
        return found[str(groups)]

    def with_fibers(self, phases: Sequence[str]) -> Self:
        """Return a copy that separates these phases although `separate` does not name them."""
        copy = self.model_copy()
        copy._fibers = tuple(phases)
        return copy

    def separated(self, phases: Mapping[Any, str]) -> list[list[Any]]:
        found = [[k for k, name in phases.items() if name == own] for own in self._fibers]
        return found if self.separate is None else super().separated(phases)

    def survey(self) -> Survey:
        def look(image: Image, phase_numbers: np.ndarray) -> Survey:
            from ccmf.images.survey import angle_of_layers  # SciPy is slow to import

            shares = {names[k]: share for k, share in label_fractions(phase_numbers).items()}
            first, *rest = sorted(shares, key=shares.__getitem__, reverse=True)
            matrices = {first: rest[0]} if rest else {}
            matrices |= {phase: first for phase in rest if shares[phase] > MIN_TOUCHING_FRACTION}
            phase_of = with_others(self.phases, image.fractions)
            suspects = [(own, phase_of[own.label]) for own in image._suspects]
            return Survey(matrices, suspects, angle_of_layers(phase_numbers, image._steps))

        names = [*dict.fromkeys(self.phases.values())]
        return self._surveyed("all", look) or Survey({}, [], None)

    def contact_of(self, phase: str) -> str | None:
        """Tell how the objects of a phase touch. Grains with orientations are taken as bonded."""

        def look(image: Image, phase_numbers: np.ndarray) -> str | None:
            from ccmf.images.survey import contact_of  # SciPy is slow to import

            number = [*dict.fromkeys(self.phases.values())].index(phase)
            is_grains = phase in self.with_fibers(()).oriented_phases()
            return None if is_grains else contact_of(phase_numbers == number, image._steps)

        return self._surveyed(f"contact {phase}", look)

    def _surveyed(self, topic: str, look: Callable[[Image, np.ndarray], Found]) -> Found | None:
        """All grids, tiles and shifted thresholds of an image share one look at it."""
        plain = self.model_copy(update={"threshold_shift": None})
        if (key := f"{topic} {plain._labelling}") not in (surveys := self._source.surveys):
            surveys[key], names = None, [*dict.fromkeys(self.phases.values())]
            with suppress(InputError):  # the check before any solve reports it
                require_named((image := plain.read()).fractions, self.phases, "phases")
                numbers = {label: names.index(phase) for label, phase in self.phases.items()}
                zero = np.min_scalar_type(len(names)).type(0)
                surveys[key] = look(image, look_up(image.labels, numbers, zero))
        return surveys[key]

    @property
    def _labelling(self) -> str:
        """The settings that determine the labels of the whole image."""
        return self._reading.model_dump_json(exclude={"tile", "tiles", "upsample", "subvoxels"})

    def _scan(self) -> _Scan:
        """The tiles and grids of a small image share their reading and separation."""
        if (key := (self._labelling, self._source.digest)) in _last_scan:
            return _last_scan[key]
        from ccmf.images.interpret import interpret  # SciPy is slow to import
        from ccmf.images.objects import checked_for_separation

        _last_scan.clear()
        if self.orientations:
            self._oriented()  # so that a wrong name never passes in silence
        with naming(self.file):
            image = interpret(
                *self._source.voxels(), self._reading, self.phases, self.threshold_shift
            )
            groups = self.separated(self.phases) if self.separate else []
            image = checked_for_separation(image, groups, self.phases)
        scan = _Scan(image, {})
        if image.values.size <= MAX_KEPT_VOXELS:
            _last_scan[key] = scan
        return scan

    def voxel_cell(self) -> Cell:
        """The cell holds all the voxels of its tile that are read."""
        image = self.read()
        with naming(self.file):
            self._require_tiles_to_fit(image.labels.shape)
            return Cell(image.labels[self._box(image.labels.shape)], self._details(image))

    def geometry(self, oriented: bool) -> tuple[Geometry, Details]:
        return self._geometry_of(image := self.read(), oriented), self._details(image)

    def build(self, oriented: bool = False) -> Cell:
        return self.cell_of(self.read(), oriented)

    def cell_of(self, image: Image, oriented: bool = False) -> Cell:
        """Return what `build` does, for an image that has been read already."""
        with naming(self.file):
            labels, details = image.labels[self._box(image.labels.shape)], self._details(image)
        if not (self.has_cut_cells or oriented):
            return Cell(labels, details)
        geometry = self._geometry_of(image, oriented)
        cell = Cell.sampled(geometry, self.lattice(geometry), details)
        if self.has_cut_cells and (lost := self._lost_fraction(label_fractions(labels), cell)):
            details["lost_fraction"] = lost
        return cell

    def _lost_fraction(self, given: dict[int, float], cell: Cell) -> str | None:
        for phase, label in {phase: label for label, phase in self.phases.items()}.items():
            before, after = (
                sum(
                    share
                    for k, share in own.items()
                    if self.phases.get(k, self.phases.get(OTHERS)) == phase
                )
                for own in (given, cell.fractions)
            )
            if abs(after - before) > LOST_SHARE * before > 0:
                return (
                    f"the phase <label {label}> fills {100 * before:.3g} % of the voxels, but "
                    f"{100 * after:.3g} % of the geometry that is solved, since it is hardly "
                    "thicker than a voxel. Scan the sample finer, or compare with subvoxels: 1."
                )
        return None

    def _geometry_of(self, image: Image, oriented: bool) -> Geometry:
        from ccmf.microstructures.geometry.scan import geometry_of  # Numba is slow to import

        orientations = self._source.orientations() if oriented and self.threshold is None else {}
        with naming(self.file):
            if (
                oriented
                and self.phases.get(OTHERS) in self.oriented_phases() - self.separated_phases()
            ):
                self._require_orientations(image.fractions.keys() - orientations.keys())
            box = self._box(image.labels.shape)
            return geometry_of(image, self, box, orientations, self.objects(), self.phases)

    def _require_orientations(self, lacking: set[int]) -> None:
        if unlisted := [str(label) for label in sorted(lacking) if label not in self.phases]:
            raise InputError(
                f"has no orientation for the labels {first_few(unlisted)}, which {OTHERS} counts "
                "among the grains. Give them their own phase, as in phases: {0: pore, ...}."
            )

    def _details(self, image: Image) -> Details:
        found = {name: getattr(image, name) for name in ("crop", "thresholds", "warnings")}
        return {"file": self.file.name, **found}
