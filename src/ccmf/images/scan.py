"""An image file with the settings that label it, and what is found in its labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError, naming
from ccmf.base.labels import label_fractions, look_up
from ccmf.images.edges import Edges, edges_of
from ccmf.images.formats.stack import Box
from ccmf.images.image import Image, Suspect
from ccmf.images.reader import ImageFile
from ccmf.images.segment import require_named, with_others
from ccmf.images.settings import ImageSettings

MAX_KEPT_VOXELS = 2**24
# The objects of a rarer phase hardly touch.
MIN_FRACTION = 0.02

# The tiles and grids of a small image share its last reading.
_kept: dict[str, Image] = {}


class Survey(NamedTuple):
    """What the labels show, as far as it decides a default or raises a question."""

    matrices: dict[str, str]
    """For each phase that is not rare, the commonest other one."""
    suspects: list[tuple[Suspect, str]]
    """The labels that may be artefacts, each with its phase."""
    layer_angle: float | None


@dataclass
class Scan:
    """The one reader behind study files, the command line and `ccmf.read_image`.

    It imports SciPy only once it reads, since that is slow.
    """

    source: ImageFile
    settings: ImageSettings
    phases: Mapping[Any, str]
    _contacts: dict[str, str | None] = field(default_factory=dict, compare=False)

    def load(self, threshold_shift: float | None = None) -> Image:
        """Read and segment the file."""
        from ccmf.images.ebsd.image import image_of
        from ccmf.images.interpret import interpret
        from ccmf.images.objects import checked_for_separation

        header, voxels = self.source.voxels()
        if found := self.source.grain_map():
            with naming(self.source.path):
                return image_of(found, header, self.settings)
        if self.settings.orientations:
            self.source.orientations()  # so that a wrong name never passes in silence
        with naming(self.source.path):
            image = interpret(header, voxels, self.settings, self.phases, threshold_shift)
            image = checked_for_separation(image, self.settings.separated(self.phases), self.phases)
        return replace(image, warnings=(*header.warnings, *image.warnings))

    def read(self, threshold_shift: float | None = None) -> Image:
        """Return what `load` does, perhaps from the last call. The caller must not change it."""
        key = repr((self.source.path, self.identity, self.source.header, self.settings))
        if (image := _kept.get(key := f"{key} {self.phases} {threshold_shift or 0}")) is None:
            _kept.clear()
            if (image := self.load(threshold_shift)).values.size <= MAX_KEPT_VOXELS:
                _kept[key] = image
        else:
            self._require_unchanged()
        return image

    def _require_unchanged(self) -> None:
        self.source.voxels()

    @property
    def identity(self) -> dict[str, Any]:
        """Return the checksum that stands for the voxels in a key."""
        return {"sha256": self.source.digest}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the voxels. With `crop: inside`, the labels may turn out smaller."""
        return self.source.header.shape

    @cached_property
    def box(self) -> Box:
        """The voxels of the file that make up the sample."""
        return (
            self.box_of(self.read()) if self.settings.crop == "inside" else self.source.header.box
        )

    def box_of(self, image: Image) -> Box:
        whole = self.source.header.box
        inner = zip(image.crop.values(), whole, strict=True)
        is_cut = self.settings.crop == "inside"
        return tuple(slice(*ends, part.step) for ends, part in inner) if is_cut else whole

    @cached_property
    def grading(self) -> str | None:
        """A message that says along which axis the fractions change, if they do."""
        from ccmf.images.grading import correlation_lengths, grading_of

        return grading_of(labels := self.read().labels, correlation_lengths(labels))

    @cached_property
    def edges(self) -> Edges:
        return edges_of((image := self.read())._detail or image, self.settings.smooth)

    def plane(self, axis: int) -> np.ndarray:
        """Return the values of the slice through the middle that is normal to this axis."""
        values = self.read().values
        return values.take([values.shape[axis] // 2], axis) if axis < values.ndim else values

    @cached_property
    def as_one_phase(self) -> "Scan":
        """The scan with an empty list of thresholds, which gives all voxels the label 0."""
        return replace(self, settings=self.settings.model_copy(update={"threshold": []}))

    @cached_property
    def survey(self) -> Survey:
        """The survey of the labels. It is empty for an image that a later check will refuse."""
        from ccmf.images.survey import angle_of_layers

        try:
            require_named(fractions := (image := self.read()).fractions, self.phases, "phases")
        except InputError:
            return Survey({}, [], None)
        numbers, names = self._phase_numbers(image), [*dict.fromkeys(self.phases.values())]
        shares = {names[number]: share for number, share in label_fractions(numbers).items()}
        first, *rest = sorted(shares, key=shares.__getitem__, reverse=True)
        matrices = {first: rest[0]} if rest else {}
        matrices |= {phase: first for phase in rest if shares[phase] > MIN_FRACTION}
        phase_of = with_others(self.phases, fractions)
        suspects = [(suspect, phase_of[suspect.label]) for suspect in image._suspects]
        numbers = self._phase_numbers(image._detail) if image._detail else numbers
        return Survey(matrices, suspects, angle_of_layers(numbers, image._steps))

    @cached_property
    def greys(self) -> dict[str, tuple[float, float]]:
        """The median and the greatest value of each phase that occurs."""
        numbers, values = self._phase_numbers(image := self.read()), image.values
        names = enumerate(dict.fromkeys(self.phases.values()))
        found = ((name, values[numbers == number]) for number, name in names)
        return {name: (float(np.median(own)), float(own.max())) for name, own in found if own.size}

    def contact_of(self, phase: str) -> str | None:
        """Tell how the objects of one of the survey's phases touch."""
        from ccmf.images.survey import contact_of

        if phase not in self._contacts:
            is_phase = {label: name == phase for label, name in self.phases.items()}
            mask = look_up(((image := self.read())._detail or image).labels, is_phase, False)
            self._contacts[phase] = contact_of(mask, image._steps)
        return self._contacts[phase]

    def _phase_numbers(self, image: Image) -> np.ndarray:
        names = {name: number for number, name in enumerate(dict.fromkeys(self.phases.values()))}
        numbers = {label: names[name] for label, name in self.phases.items()}
        return look_up(image.labels, numbers, np.min_scalar_type(len(names)).type(0))
