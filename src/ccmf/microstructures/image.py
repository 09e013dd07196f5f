"""A microstructure read from an image file."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import (
    BeforeValidator,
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
from ccmf.base.labels import OTHERS
from ccmf.base.prose import Prose, entries, prose
from ccmf.base.wording import describe_shape, first_few
from ccmf.geometry.sampling import Lattice, Regions
from ccmf.geometry.scheme import MAX_SUBVOXELS
from ccmf.geometry.symmetry import Symmetry
from ccmf.images.ebsd.points import BYTES_PER_POINT, GRAIN_ANGLE, MIN_POINTS
from ccmf.images.formats.stack import Box
from ccmf.images.image import Image
from ccmf.images.large import LargeScan, is_large
from ccmf.images.reader import ImageFile
from ccmf.images.scan import Scan
from ccmf.images.segment import MAX_MASK_LABELS, in_order, smoothed
from ccmf.images.settings import OTSU_CLASSES, SEGMENTING, ImageSettings
from ccmf.images.source import BYTES_PER_VOXEL, downsampled, shape_of, within
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.families import Family, ScanFamily
from ccmf.microstructures.gridded import Details, VoxelSize
from ccmf.microstructures.kind import Kind
from ccmf.microstructures.windows import WindowFamily, first_step

if TYPE_CHECKING:
    from ccmf.images.objects import Separated

MIN_TILE = 16
# With `accuracy`, the coarsest grid has about this many voxels, by dimension.
START_VOXELS, MAX_START_STEP = {2: 256**2, 3: 64**3}, 4
# How far a sound threshold may lie from the right one, as a share of the contrast.
THRESHOLD_UNCERTAINTY = 0.04
# The same for Otsu's, where a phase is too thin to show its own grey value.
THIN_UNCERTAINTY = 0.12
# To see what its blur does, a scan is also solved with this many times as much.
MORE_BLUR = 1.5
POOLED = (
    "with downsample, each voxel takes the least gamma of the grey values in it, so that no weak "
    "seam closes. A single solve is then a lower limit, and often far too low. See its grid_error."
)
OTSU = {name: f"Otsu's thresholds for {count} classes" for name, count in OTSU_CLASSES.items()}

PhaseNames = Annotated[dict[int | Literal["others"], str], Field(min_length=1)]


def _for_all_labels(phases: Any) -> Any:
    return {OTHERS: phases} if isinstance(phases, str) else phases


class ImageKind(Kind, ImageSettings):
    """An image or a stack, labelled or grey."""

    revision = 1
    # The digest of the voxels stands for the settings that only say how to find them.
    not_in_key = frozenset(
        {"path", "dataset", "shape", "dtype", "byte_order", "phases", "spacing", "orientations"}
        | {"section", "fill", "grain_angle", "euler_frame"}
    )
    default_boundary = "glued_sides"

    kind: Literal["image"]
    path: Annotated[str, Field(min_length=1)]
    """A file, a folder of slices or a pattern such as slice_*.tif, relative to the study file."""
    phases: Annotated[PhaseNames, BeforeValidator(_for_all_labels, PhaseNames | str)]
    """The phase of each label, where others stands for all that are not listed; or one name."""
    tiles: Annotated[list[PositiveInt], Field(min_length=2, max_length=3)] | None = None
    """Cuts the image, after crop, into this many boxes along each axis, which are averaged."""
    tile: NonNegativeInt | None = None
    """Solves only this one of the tiles. They count from 0, fastest along the last axis."""
    upsample: Annotated[int, Field(ge=1, le=64)] | None = None
    """Solves on a grid this many times as fine as the file's voxels. It needs cut cells."""
    threshold_shift: Annotated[float, Field(ge=-0.4, le=0.4)] | None = None
    """Moves each threshold by this share of the contrast between its two classes."""

    _scan: Scan = PrivateAttr()
    _fibers: tuple[str, ...] = ()
    _keeps_greys: bool = False
    _added_blur: float | None = None

    @field_validator("phases", mode="wrap")
    @classmethod
    def _order_by_label(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        for key in value if isinstance(value, dict) else ():
            if isinstance(key, str) and key != OTHERS and not key.strip().lstrip("+-").isdigit():
                raise InputError(
                    f"{key} is no label. Write whole numbers, and {OTHERS} for all that remain."
                )
        phases = handler(value)
        if isinstance(value, dict) and len(phases) < len(value):
            raise InputError("a label is listed twice. Give each label one phase.")
        return in_order(phases)

    @model_validator(mode="after")
    def _look_at_file(self, info: ValidationInfo) -> Self:
        if labels := set(range(self.classes() or 0)):
            listed = set(self.phases) - {OTHERS}
            if not (listed < labels if OTHERS in self.phases else listed == labels):
                names = ", ".join(map(str, sorted(labels)))
                cure = "If the file holds labels already, remove threshold."
                raise InputError(
                    f"with this threshold, phases must name the labels {names}. {cure}"
                )
        if (self.separated(self.phases) or (self.upsample or 1) > 1) and not self.has_cut_cells:
            raise InputError("separate and upsample need cut cells. Set subvoxels to 8.")
        if self.threshold_shift and self.threshold is None:
            raise InputError("threshold_shift needs a threshold. Give one, or remove it.")
        if not hasattr(self, "_scan"):  # a copy on another grid has found it already
            self._scan = self._shared_scan({} if info.context is None else info.context)
        self._require_tiles_to_fit(self._scan.shape)
        return self

    def _shared_scan(self, context: dict[Any, Any]) -> Scan:
        """Return its scan. The cases of a study share each file and scan through `context`."""
        path = locate(self.path, context.get("folder", Path()))
        given = {name: getattr(self, name) for name in ImageSettings.model_fields}
        # Cut cells read the voxels that `downsample` would skip, as their samples.
        given |= {"downsample": None} if self.has_cut_cells else {}
        reading = ImageSettings(**{k: v for k, v in given.items() if k not in SEGMENTING})
        shared = context.setdefault("images", {})
        source = shared.setdefault(f"{path} {reading}", ImageFile(path, reading))
        by_windows = bool(self.tiles or context.get("by_windows")) and is_large(source)
        scan = (LargeScan if by_windows else Scan)(source, ImageSettings(**given), self.phases)
        return shared.setdefault(f"{path} {given} {self.phases} {by_windows}", scan)

    @property
    def scan(self) -> Scan:
        return self._scan

    @property
    def source(self) -> ImageFile:
        return self._scan.source

    @property
    def file(self) -> Path:
        return self.source.path

    def describe(self) -> Prose:
        words = prose(
            "the {image} {path} of {size} voxels[, array {dataset}][, channel {channel}]"
            "[, read as {shape} raw values][, of the type {dtype}][, {byte_order}-endian]"
            "[, with the voxel size {spacing}]"
            "[, with the orientations in {orientations}][, cropped to {crop}][, downsampled by "
            "{downsample}][, upsampled by {upsample}][, cut into {tiles} tiles][, of which number "
            "{tile} was solved][. It was smoothed by a Gaussian of {smooth} voxels][. It was "
            "segmented at {threshold}][, shifted by {threshold_shift} of the contrast][. The blur "
            "between a dark and a bright phase was {remove_film}][. Voxels with the labels {fill} "
            "went to their nearest neighbours]. Its phases, with their labels, were ",
            self,
            size=describe_shape(self.source.header.shape),
            image="EBSD map" if self.is_map else "image",
            crop={"inside": "the largest box inside the sample", "none": None}.get(
                str(self.crop), self.crop
            ),
            tile=None if self.tile is None else str(self.tile),
            threshold=self.threshold is not None
            and OTSU.get(str(self.threshold), f"the grey value {self.threshold}"),
            remove_film={True: "given to these two", False: "kept", None: None}[self.remove_film],
        )
        words += entries("{value} ({key})", self.phases) + prose(
            "[. Touching objects of {separated} were separated by a watershed][. Touching objects "
            "stayed {bonded}][. It was taken for a section of an {section} material][. Its Euler "
            "angles were in the frame {euler_frame}][. Neighbouring points that differed by under "
            "{angle} degrees formed a grain, which had their mean orientation. Unindexed points "
            f"and grains of under {MIN_POINTS} points joined the nearest grain]",
            self,
            separated=" and ".join(sorted(self.separated_phases())),
            bonded=self.separate == [] and "bonded",
            angle=self.is_map and (self.grain_angle or GRAIN_ANGLE),
        )
        return words

    def grid(self) -> tuple[int, ...]:
        """Return the shape of the grid. With `crop: inside`, it turns out smaller than this."""
        return self.grid_over(part.stop - part.start for part in self._window)

    @property
    def _window(self) -> Box:
        """The box of voxels that is solved. For a large scan without a tile, it is the middle."""
        if self.tile is None and isinstance(self._scan, LargeScan):
            return self._scan.middle
        return self._box(self._scan.shape)

    @property
    def place(self) -> dict[str, float]:
        """The middle of its tile along each axis, in the voxels of the file."""
        box = within(self._scan.box, self._box(shape_of(self._scan.box)))
        return {axis: (own.start + own.stop) / 2 for axis, own in zip("xyz", box, strict=False)}

    def _box(self, shape: Sequence[int]) -> Box:
        """Return the box of its tile, in an image of this shape."""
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

    @property
    def bytes_per_voxel(self) -> int:  # type: ignore[override]
        """A map is read whole, also where only a part of it is solved."""
        for_map = BYTES_PER_POINT * self.source.map_facts.points
        return max(BYTES_PER_VOXEL, for_map // self.voxels_to_build())

    def voxels_to_build(self) -> int:
        if isinstance(self._scan, LargeScan):
            return math.prod(part.stop - part.start for part in self._window)
        return math.prod(self.source.header.shape)

    def lattice(self, geometry: Regions) -> Lattice:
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
        family = WindowFamily if isinstance(self._scan, LargeScan) else ScanFamily
        return family(self, is_periodic and family is ScanFamily, "crop")

    def grading(self) -> str | None:
        return self._scan.grading

    def refined(self, factor: int) -> Self | None:
        common = math.gcd(step := self.downsample or 1, factor)
        finer = {"downsample": step // common, "upsample": (self.upsample or 1) * factor // common}
        return self.model_copy(update={name: n if n > 1 else None for name, n in finer.items()})

    def smallest_sample(self) -> Self:
        if self._keeps_greys:  # coarser voxels only give a lower limit, which follows no law
            return self.model_copy(update={"downsample": None})
        if self.downsample or self.upsample:
            return self
        ndim, step = len(self.grid()), 1
        if isinstance(self._scan, LargeScan):
            return self.model_copy(update={"downsample": first_step(self._scan.findings.lengths)})
        while step < MAX_START_STEP and self.voxels_to_build() > START_VOXELS[ndim] * step**ndim:
            step *= 2
        return self.model_copy(update={"downsample": step if step > 1 else None})

    def parts(self) -> list[Self]:
        tiles = [2 if length > 1 else 1 for length in self.source.header.shape]
        if any(1 < length < 2 * MIN_TILE for length in self.source.header.shape):
            return []
        return [
            self.model_copy(update={"tiles": tiles, "tile": k}) for k in range(math.prod(tiles))
        ]

    def has_askew_layers(self) -> bool:
        return bool(self.scan.survey.layer_angle)

    def rethresholded(self) -> list[Self]:
        if self.threshold is None:
            return []
        # A boundary lies at half the height of its edge. Otsu's threshold often does not.
        own = self.threshold_shift or 0
        offset, is_found = self._scan.edges.offset - own, isinstance(self.threshold, str)
        least = THIN_UNCERTAINTY if is_found and self._scan.edges.is_thin else THRESHOLD_UNCERTAINTY
        down, up = (
            math.hypot(least, way) if way > 0 else max(least + way, 0.001)
            for way in (-offset, offset)
        )
        shifts = round(own - down, 3), round(own + up, 3)
        return [self.model_copy(update={"threshold_shift": shift}) for shift in shifts]

    def is_noisy(self) -> bool:
        return self.threshold is not None and self._scan.edges.is_noisy

    def more_blurred(self) -> list[Self]:
        """Return a copy with more blur, if its grey values alone say where its boundaries are."""
        is_mended = self.fill or self.remove_film or self.separated_phases() or self._keeps_greys
        if is_mended or not self._scan.edges.blur:
            return []
        copy, edges = self.model_copy(), self._scan.edges
        # A blur of one voxel removes the specks of noise, and so shows what they do.
        copy._added_blur = max(
            round(edges.blur * math.sqrt(MORE_BLUR**2 - 1), 2), float(edges.is_noisy)
        )
        return [copy]

    @property
    def added_blur(self) -> float | None:
        """The standard deviation, in voxels, of the Gaussian that `more_blurred` has added."""
        return self._added_blur

    def cut_share(self) -> float:
        return 1 / (self.upsample or 1)

    def phase_names(self) -> dict[Any, str]:
        return self.phases

    def oriented_phases(self) -> set[str]:
        return self.grain_phases() | self.separated_phases()

    def grain_phases(self) -> set[str]:
        """Return the phases that are not separated, and have the file's orientations."""
        oriented: set[Any] = set(self.source.map_facts.symmetries or self._oriented()[0])
        oriented |= {OTHERS} if oriented - set(self.phases) else set()
        unoriented = {phase for label, phase in self.phases.items() if label not in oriented}
        return set(self.phases.values()) - unoriented - self.separated_phases()

    @property
    def is_map(self) -> bool:
        return bool(self.source.map_facts.symmetries)

    @property
    def has_grains(self) -> bool:  # type: ignore[override]
        return self.is_map

    def can_meet(self, first: str, second: str) -> bool:
        return self.is_map or super().can_meet(first, second)

    def symmetries(self) -> dict[str, Symmetry]:
        found: dict[str, Symmetry] = {}
        for number, symmetry in self.source.map_facts.symmetries.items():
            phase = self.phases.get(number, self.phases.get(OTHERS))
            if phase and found.setdefault(phase, symmetry) != symmetry:
                raise InputError(f"phases: {phase} stands for two lattices. Give each a name.")
        return found

    def divided_phases(self) -> set[str]:
        return super().divided_phases() | self.separated_phases()

    def axisymmetric_phases(self) -> set[str]:
        return self.separated_phases()

    def separated_phases(self) -> set[str]:
        return {self.phases[group[0]] for group in self.separated(self.phases)}

    def geometry_identity(self, oriented: bool) -> dict[str, Any]:
        # The figures colour a map by its orientations, so its geometry always has them.
        digest = (oriented or self.is_map) and self._oriented()[1]
        own = {"orientations": digest, "greys": self._keeps_greys, "added_blur": self._added_blur}
        identity = super().geometry_identity(oriented or self._keeps_greys)
        return identity | {name: value for name, value in own.items() if value}

    def build(self, oriented: bool = False) -> Cell:
        return super().build(oriented or self._keeps_greys)

    def _oriented(self) -> tuple[list[int], str]:
        # After a threshold, the labels are not the file's.
        return self.source.oriented if self.threshold is None else ([], "")

    def knows_its_size(self) -> bool:
        return self.crop != "inside" or isinstance(self._scan, LargeScan)

    def voxel_spacing(self) -> tuple[float, ...] | None:
        return self.source.header.spacing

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
        return settings | self._scan.identity

    def _labels_by_phase(self) -> list[list[Any]]:
        names = dict.fromkeys(self.phases.values())
        return [[label for label, own in self.phases.items() if own == name] for name in names]

    def warnings(self) -> list[str]:
        is_pooled = self._keeps_greys and (self.downsample or 1) > 1
        return [POOLED] * is_pooled + [
            f"separate takes the labels {first_few([*map(str, own)])} as one mask, and finds the "
            f"objects anew. If each label is one object, name them with {OTHERS} in phases."
            for own in self.separated(self.phases)
            if self.threshold is None and OTHERS not in own and 1 < len(own) <= MAX_MASK_LABELS
        ]

    def read(self) -> Image:
        """Read and segment the whole image or, of a large scan, its sample."""
        return self._scan.read(self.threshold_shift)

    def with_fibers(self, phases: Sequence[str]) -> Self:
        """Return a copy that separates these phases although `separate` does not name them."""
        copy = self.model_copy()
        copy._fibers = tuple(phases)
        return copy

    def with_greys(self) -> Self:
        """Return a copy that keeps its grey values. Without a threshold, it is all one phase."""
        if self.is_map or (self.threshold is None and len(self.phases) > 1):
            raise InputError(
                "gamma: grey needs grey values, not labels. Give the microstructure a threshold, "
                "or one phase for all of it, as in phases: bone."
            )
        if (self.downsample or 1) > 1 and not self.has_cut_cells:
            raise InputError(
                "gamma: with grey, downsample needs cut cells, since the plain grid would skip "
                "the voxels of a weak seam. Remove microstructure.subvoxels: 1."
            )
        copy = self.model_copy()
        copy._keeps_greys = True
        copy._scan = (
            self._scan if self._scan.settings.threshold is not None else self._scan.as_one_phase
        )
        return copy

    def separated(self, phases: Mapping[Any, str]) -> list[list[Any]]:
        found = [[k for k, name in phases.items() if name == own] for own in self._fibers]
        return found if self.separate is None else super().separated(phases)

    def objects(self, image: Image) -> list["Separated"]:
        """Return the objects of each separated phase of this image, as the solver gets them."""
        from ccmf.images.objects import separated_phases  # SciPy is slow to import

        return separated_phases(image, self.separated(self.phases), self.phases)

    def voxel_cell(self) -> Cell:
        """Return the cell that has every voxel of its tile that is read."""
        return self._voxel_cell(*self._read_tile())

    def _read_tile(self) -> tuple[Image, Box]:
        if isinstance(self._scan, LargeScan):
            image = self._scan.window(self._window, self.threshold_shift)
            return image, tuple(slice(0, length) for length in image.labels.shape)
        image = self.read()
        with naming(self.file):
            self._require_tiles_to_fit(image.labels.shape)
        return image, self._box(image.labels.shape)

    def _voxel_cell(self, image: Image, box: Box) -> Cell:
        found = {name: getattr(image, name) for name in ("crop", "thresholds")}
        # Those of the header are left out, since files with other headers share this cell.
        found["warnings"] = [w for w in image.warnings if w not in self.source.header.warnings]
        return Cell(image.labels[box], {"file": self.file.name} | found)

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from ccmf.microstructures.geometry.grey import Grey  # Numba is slow to import
        from ccmf.microstructures.geometry.scan import geometry_of

        image, box = self._read_tile()
        voxels = self._voxel_cell(image, box)
        has_frames = self.is_map or (oriented and self.threshold is None)
        orientations = self.source.orientations() if has_frames else {}
        with naming(self.file):
            if oriented and not self.is_map and self.phases.get(OTHERS) in self.grain_phases():
                self._require_orientations(image.fractions.keys() - orientations.keys())
            objects = self.objects(image)
            geometry = geometry_of(
                image, self, box, orientations, objects, self.phases, self._keeps_greys
            )
        if self._added_blur and isinstance(geometry, Grey):
            blurred = smoothed(geometry.values, self._added_blur).astype(np.float32)
            geometry = replace(geometry, values=blurred)
        if objects and isinstance(self._scan, LargeScan):
            # Each window numbers its objects from 1, but must draw other random energies for them.
            numbers = geometry.region_numbers + ((self.tile or 0) << 32)
            geometry = replace(cast(Any, geometry), numbers=numbers)
        if self._keeps_greys:
            grid = np.array(self.lattice(geometry).shape)
            geometry = replace(cast(Any, geometry), greys=image.values[box], grid=grid)
        return geometry, voxels.details | {"voxel_fractions": [*voxels.fractions.items()]}

    def _require_orientations(self, lacking: set[int]) -> None:
        if unlisted := [str(label) for label in sorted(lacking) if label not in self.phases]:
            raise InputError(
                f"has no orientation for the labels {first_few(unlisted)}, which {OTHERS} counts "
                "among the grains. Give them their own phase, as in phases: {0: pore, ...}."
            )
