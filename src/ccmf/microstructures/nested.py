"""A microstructure with others `inside` its phases."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from pydantic import NonNegativeInt, model_validator

from ccmf.base.errors import InputError, naming
from ccmf.base.keys import key_of
from ccmf.base.labels import OTHERS, look_up
from ccmf.base.prose import Prose, prose
from ccmf.base.wording import did_you_mean, first_few
from ccmf.geometry.sampling import Lattice, Regions
from ccmf.images.large import LargeScan
from ccmf.microstructures.families import Family, RandomFamily, ScanFamily
from ccmf.microstructures.generators.generated import Generated
from ccmf.microstructures.geometry.filled import FIRST_PHASE, Filled
from ccmf.microstructures.gridded import Details, VoxelSize
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind

# An inner microstructure may be stretched by this share to fit the box.
MAX_STRETCH = 0.03


class Nested(Kind):
    """The outer kind and the inner ones are its parts. Each phase of each part has one label.

    The settings that it shows are those of the outer kind, with `inside` and `seed`.
    """

    outer: Any
    inside: dict[str, Any]
    seed: NonNegativeInt = 0
    repeats: int = 1
    """In a larger sample, the parts that are not random repeat this often along each edge."""

    _can_repeat: bool = True

    @model_validator(mode="after")
    def _require_parts_to_fit(self) -> Self:
        for image in (part for part in self._parts if isinstance(part, ImageKind)):
            if image.tiles or image.crop == "inside" or isinstance(image.scan, LargeScan):
                raise InputError(
                    f"inside: needs one known box of {image.path}, to which all parts are scaled. "
                    "Give crop as ranges, in place of tiles, crop: inside or a whole large scan."
                )
        phases, box = _phases(self.outer), self.outer.edges()
        for phase, inner in self.inside.items():
            with naming(f"inside.{phase}"):
                if phase not in phases:
                    guess = did_you_mean(phase, phases)
                    raise InputError(f"is no phase. {guess}Choose among {', '.join(phases)}.")
                if phase in _phases(inner)[1:]:
                    raise InputError(
                        f"its first phase becomes {phase}, which is also the name of another of "
                        "its phases. Use kind: particles, whose populations you name."
                    )
                if len(own := inner.edges()) != len(box) or stretch(own, box) > MAX_STRETCH:
                    sides = [" : ".join(f"{n:.3g}" for n in e / e.max()) for e in (own, box)]
                    raise InputError(
                        f"its box of {sides[0]} must fill that of {sides[1]}. Give both the same "
                        "proportions, by a shape at the top, or raise that shape."
                    )
        frames = self._frames()
        if mixed := [phase for phase, own in frames.items() if None in own and len(own) > 1]:
            raise InputError(
                f"inside: {first_few(mixed)} would have its own orientations in only some of the "
                "microstructures. Give these phases different names."
            )
        return self

    def model_dump(self, **options: Any) -> dict[str, Any]:
        # The inner kinds do not show the settings that they only took from the whole.
        handed = [("shape", inner_shape(self.outer)), ("subvoxels", self.subvoxels)]
        inside = {
            phase: dict(item for item in inner.model_dump(**options).items() if item not in handed)
            for phase, inner in self.inside.items()
        }
        seed = {"seed": self.seed} if self.seed or any(map(is_random, self._parts)) else {}
        return self.outer.model_dump(**options) | seed | {"inside": inside}

    @property
    def kind(self) -> str:
        return self.outer.kind

    @property
    def _parts(self) -> list[Any]:
        return [self.outer, *self.inside.values()]

    def describe(self) -> Prose:
        words, shown = self.outer.describe(), self.model_dump()["inside"]
        for phase, inner in self.inside.items():
            own = {name: shown[phase].get(name) for name in ("shape", "seed")}
            words += prose(". Within the phase {phase} lay a further microstructure", phase=phase)
            words += prose("[ of {shape} voxels][, of seed {seed}]", **own)
            words += prose(", whose first phase took that name. It was ") + inner.describe()
        return words

    def members(self) -> list[Kind]:
        return [member for part in self._parts for member in part.members()]

    def identity(self) -> dict[str, Any]:
        parts = [part.identity() for part in self._parts]
        seed = self.seed if any(map(is_random, self.inside.values())) else None
        own = {"parts": parts, "labels": self._labels(), "seed": seed, "repeats": self.repeats}
        return own | {"kind": "nested", "revision": self.revision}

    def geometry_identity(self, oriented: bool) -> dict[str, Any]:
        parts = [part.geometry_identity(oriented) for part in self._parts]
        return super().geometry_identity(oriented) | {"geometries": parts}

    def warnings(self) -> list[str]:
        return [warning for part in self._parts for warning in part.warnings()]

    # Its phases.

    def phase_names(self) -> dict[Any, str]:
        added = (phase for inner in self.inside.values() for phase in _phases(inner)[1:])
        return dict(enumerate([*_phases(self.outer), *added]))

    def _labels(self) -> list[dict[Any, int]]:
        """For each part, return the label in the whole of each of its own labels."""
        outer = _phases(self.outer)
        more, labels = itertools.count(len(outer)), []
        for part, first in zip(self._parts, [0, *map(outer.index, self.inside)], strict=True):
            others = itertools.count(1) if part is self.outer else more
            of_phase = dict(zip(_phases(part), itertools.chain([first], others), strict=False))
            labels.append({own: of_phase[phase] for own, phase in part.phase_names().items()})
        return labels

    def named_parts(self) -> Iterator[tuple[Any, dict[str, str]]]:
        """Yield each part, with the name in the whole of each of its phases."""
        for part, first in zip(self._parts, [_phases(self.outer)[0], *self.inside], strict=True):
            yield part, dict(zip(_phases(part), [first, *_phases(part)[1:]], strict=True))

    def _frames(self) -> dict[str, set[bool | None]]:
        """For each place of each phase, tell whether its frames are axisymmetric, if it has any."""
        frames: dict[int, bool | None] = {}
        for part, labels in zip(self._parts, self._labels(), strict=True):
            oriented, axisymmetric = part.oriented_phases(), part.axisymmetric_phases()
            for own, phase in part.phase_names().items():
                earlier = frames.get(labels[own])
                frames[labels[own]] = phase in axisymmetric if phase in oriented else earlier
        names = self.phase_names()
        return {name: {frames[k] for k in names if names[k] == name} for name in names.values()}

    def oriented_phases(self) -> set[str]:
        return {phase for phase, own in self._frames().items() if None not in own}

    def axisymmetric_phases(self) -> set[str]:
        return {phase for phase, own in self._frames().items() if True in own}

    def divided_phases(self) -> set[str]:
        """Return those of random parts and scans. Other parts would repeat their random draws."""
        return {
            names[phase]
            for part, names in self.named_parts()
            for phase in part.divided_phases()
            if is_random(part) or isinstance(part.family(), ScanFamily)
        }

    def symmetries(self) -> dict[str, Any]:
        named = self.named_parts()
        return {names[k]: own for part, names in named for k, own in part.symmetries().items()}

    def can_meet(self, first: str, second: str) -> bool:
        answers = [
            part.can_meet(a, b)
            for part, names in self.named_parts()
            for a, b in itertools.product(names, repeat=2)
            if (names[a], names[b]) == (first, second)
        ]
        names = list(self.phase_names().values())
        is_shared = max(names.count(first), names.count(second)) > 1
        return any(answers) or not answers or is_shared

    @property
    def has_grains(self) -> bool:  # type: ignore[override]
        return any(part.has_grains for part in self._parts)

    def granular_phases(self) -> set[str]:
        named = [(part, names) for part, names in self.named_parts() if part.has_grains]
        return {names[phase] for part, names in named for phase in part.granular_phases()}

    # Its geometry.

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        (outer_labels, *inner_labels), details = self._labels(), {}
        whole, details["outer"] = self.outer.geometry(oriented)
        labels, films = _relabelled(whole, outer_labels)
        repeats, size = self._repeats_of(self.outer), whole.size * self._repeats_of(self.outer)
        for (phase, inner), own in zip(self.inside.items(), inner_labels, strict=True):
            filled = next(iter(own.values()))
            if is_random(inner):  # with equal seeds, particles would lie at the same places
                seeds = {"outer": self.seed, "inner": seed_of(inner), "label": filled}
                inner = inner.reseeded(int(key_of(seeds), 16) % 2**31)
            with naming(f"inside.{phase}"):
                part, details[f"inside.{phase}"] = inner.geometry(oriented)
                added, inner_films = _relabelled(part, own)
            films = _spread(films, filled, {*own.values()}, inner_films)
            whole = Filled(
                size,
                whole,
                part,
                labels,
                np.where(added == filled, FIRST_PHASE, added),
                labels == filled,
                np.array([[*pair, film] for pair, film in films.items()], int).reshape(-1, 3),
                np.array([repeats, self._repeats_of(inner)]),
                keeps_frames=_phases(inner)[0] not in inner.oriented_phases(),
            )
            whole = whole.compacted(self.lattice(whole))
            labels, repeats = whole.region_labels, 1
        return whole, details

    def _repeats_of(self, part: Kind) -> int:
        return 1 if is_random(part) else self.repeats

    def grid(self) -> tuple[int, ...]:
        return tuple(length * self._repeats_of(self.outer) for length in self.outer.grid())

    def lattice(self, geometry: Regions) -> Lattice:
        # An image knows its size only once it is read, and never repeats.
        is_image = isinstance(self.outer.family(), ScanFamily)
        return self.outer.lattice(geometry) if is_image else super().lattice(geometry)

    @property
    def default_boundary(self) -> str:  # type: ignore[override]
        is_periodic = all(part.default_boundary == "periodic" for part in self._parts)
        return "periodic" if is_periodic else "glued_sides"

    def edges(self) -> np.ndarray:
        return self.outer.edges() * self._repeats_of(self.outer)

    def voxel_spacing(self) -> tuple[float, ...] | None:
        return self.outer.voxel_spacing()

    def refined(self, factor: int) -> Self | None:
        parts = [self.outer.refined(factor)]
        return self._with(parts + [own.refined(factor) or own for own in self.inside.values()])

    def resolution(self) -> VoxelSize:
        are_scale_free = ("shape" in own.resolution().scale_free for own in self.inside.values())
        return self.outer.resolution() if all(are_scale_free) else super().resolution()

    def cut_share(self) -> float:
        return sum(part.cut_share() for part in self._parts)

    def voxels_to_build(self) -> int:
        return max(math.prod(self.grid()), *(part.voxels_to_build() for part in self._parts))

    @property
    def bytes_per_voxel(self) -> int:  # type: ignore[override]
        return max(part.bytes_per_voxel for part in self._parts)

    def knows_its_size(self) -> bool:
        return self.outer.knows_its_size()

    # Its family of samples, in which all parts keep their sizes relative to each other.

    def family(self, is_periodic: bool = True) -> Family:
        families, copy = [part.family(is_periodic) for part in self.members()], self.model_copy()
        # A piece of a larger material would repeat with seams that the material does not have.
        copy._can_repeat = all(own.is_periodic or own.is_random for own in families)
        family = RandomFamily if any(own.is_random for own in families) else Family
        return family(copy, all(own.is_periodic for own in families))

    def smallest_sample(self) -> Self:
        parts = self._parts
        while all(map(_can_be_halved, parts)):
            parts = [*map(_halved, parts)]
        own = self._with(parts) or self
        # The solver halves each grid, and a part that repeats must fit that one too.
        even = None if own.enlarged(2) else own.refined(2)
        return even if even and even.enlarged(2) else own

    def enlarged(self, factor: int) -> Self | None:
        has_scan = any(isinstance(own.family(), ScanFamily) for own in self.members())
        repeats = self._can_repeat and self.default_boundary == "periodic"
        if has_scan or not repeats or any(n % 2 for n in self.grid()):
            return None
        parts = [part.enlarged(factor) if is_random(part) else part for part in self._parts]
        return self._with(parts, repeats=factor * self.repeats)

    def reseeded(self, seed: int) -> Self:
        outer = self.outer.reseeded(seed) if is_random(self.outer) else self.outer
        return self.model_copy(update={"outer": outer, "seed": seed})

    def rotated(self, rotation: np.ndarray) -> Self | None:
        can_rotate = all(is_random(part) or isinstance(part, Generated) for part in self._parts)
        return self._with([part.rotated(rotation) for part in self._parts]) if can_rotate else None

    def _with(self, parts: list[Any], **more: Any) -> Self | None:
        """Return a copy with these parts, unless one of them is None."""
        if any(part is None for part in parts):
            return None
        inside = dict(zip(self.inside, parts[1:], strict=True))
        return self.model_copy(update={"outer": parts[0], "inside": inside, **more})


def is_random(kind: Kind) -> bool:
    return kind.family().is_random


def seed_of(kind: Kind) -> int:
    return getattr(kind, "seed", None) or 0


def inner_shape(outer: Kind) -> list[int]:
    """Return the cubic voxels that are as fine as those of the outer kind, and fill its box."""
    return np.rint(outer.edges() / np.min(outer.edges() / outer.grid())).astype(int).tolist()


def stretch(edges: np.ndarray, box: np.ndarray) -> float:
    """Return the share by which the proportions of two boxes differ."""
    return float(np.max(edges / box) / np.min(edges / box) - 1)


def _phases(kind: Kind) -> list[str]:
    return list(dict.fromkeys(kind.phase_names().values()))


def _can_be_halved(part: Kind) -> bool:
    """Tell whether a cell with half the edges still tells of the material."""
    if not (isinstance(part, Generated) and is_random(part)) or any(n % 2 for n in part.shape):
        return False
    return part.feature_count() >= 2 ** part.count_power() * part.fewest_features()


def _halved(part: Generated) -> Generated:
    count = round(part.feature_count() / 2 ** part.count_power())
    return part.resized(count, [length // 2 for length in part.shape])


Films = dict[tuple[int, int], int]


def _relabelled(geometry: Regions, labels: dict[Any, int]) -> tuple[np.ndarray, Films]:
    """Return the label in the whole of each region, and the films by these labels."""
    own = look_up(geometry.region_labels, labels, -1)
    if unnamed := np.unique(geometry.region_labels[own < 0]).tolist():
        raise InputError(f"has the labels {first_few([*map(str, unnamed)])}. Add them to phases.")
    films = (
        [labels[k if k in labels else OTHERS] for k in (*pair, film)]
        for pair, film in geometry.films.items()
    )
    return own, {(min(a, b), max(a, b)): film for a, b, film in films}


def _spread(films: Films, filled: int, shown: set[int], inner: Films) -> Films:
    """Let a film that lies round the filled label lie round all that shows in it."""
    spread = {
        (min(a, b), max(a, b)): film
        for pair, film in films.items()
        for a, b in itertools.product(*(shown if label == filled else {label} for label in pair))
    }
    return spread | inner | films
