"""The settings that read and segment an image, in a study, in the commands and in Python."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeInt,
    PlainSerializer,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.base.settings import SettingsModel, lower_case
from ccmf.base.wording import did_you_mean

Threshold = float | Annotated[list[float], Field(min_length=1)] | Literal["otsu", "otsu3", "otsu4"]
Ranges = dict[Literal["x", "y", "z"], tuple[NonNegativeInt, PositiveInt]]
EulerFrame = (
    Literal["edax1", "edax2", "edax3", "edax4", "oxford", "map"] | tuple[float, float, float]
)
RawType = Literal["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"]

OTSU_CLASSES = {"otsu": 2, "otsu3": 3, "otsu4": 4}
# These settings interpret the voxels. The others say which voxels are read.
SEGMENTING = ("threshold", "smooth", "remove_film", "fill", "separate", "section")
EXPECTED = {
    "threshold": "a number such as 0.5, a list of rising numbers, otsu, otsu3 or otsu4",
    "crop": "inside, none or ranges of voxels such as {x: [0, 100], z: [20, 60]}",
    "section": "extruded or isotropic",
    "euler_frame": "edax1, edax2, edax3, edax4, oxford, map, or three Bunge angles in degrees",
    "channel": "a number from 0 (red 0, green 1, blue 2, alpha 3) or slices",
}


def _as_list(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("must be a list, or none.")
    if lower_case(value) == "none":
        return []
    return [value] if isinstance(value, int | str) else value


# An empty list is written as none. Unlike None, it says that the user has decided.
_WRITTEN = PlainSerializer(lambda entries: entries or "none")
Labels = Annotated[
    list[int], BeforeValidator(_as_list, list[int] | int | Literal["none"]), _WRITTEN
]
Names = Annotated[list[int | str], BeforeValidator(_as_list, list[int | str] | int | str), _WRITTEN]


class ImageSettings(SettingsModel):
    """The settings that choose an image's voxels, and turn them into labels."""

    threshold: Threshold | None = None
    """Segments a grey image. A voxel's label is the number of thresholds that it exceeds."""
    smooth: PositiveFloat | None = None
    """Standard deviation, in voxels, of a Gaussian filter applied before the threshold."""
    remove_film: bool | None = None
    """Give the blur between a dark and a bright phase to these, and not to one between them."""
    fill: Labels | None = None
    """Labels that are no material, or none. Their voxels go to their nearest neighbours."""
    separate: Names | None = None
    """Phases, or else labels, whose touching fibers or particles each become a region; or none."""
    section: Literal["extruded", "isotropic"] | None = None
    """A 2D image gives its own value if extruded, and an estimate for 3D if isotropic."""
    crop: Ranges | Literal["inside", "none"] | None = None
    """Keeps ranges of voxels, each without its end; or the largest box inside the sample."""
    downsample: PositiveInt | None = None
    """Keep one voxel in this many along each axis."""
    spacing: list[PositiveFloat] | None = None
    """Voxel size along x, y and, in 3D, z, in any unit. By default as the file states it."""
    channel: NonNegativeInt | Literal["slices"] | None = None
    """The one channel to read, from 0; or slices, if a TIFF's channels are really its slices."""
    dataset: str | None = None
    """The array to read from a file that holds several."""
    orientations: Annotated[str, Field(min_length=1)] | None = None
    """DAMASK's YAML file, relative to the image's folder; or DREAM.3D's array of orientations."""
    grain_angle: Annotated[float, Field(gt=0, le=45)] | None = None
    """Neighbours in an EBSD map that differ by fewer degrees are in one grain. By default 5."""
    euler_frame: EulerFrame | None = None
    """How the Euler angles of an EBSD map lie to the map. By default as the file states it."""
    shape: Annotated[list[PositiveInt], Field(min_length=2, max_length=3)] | None = None
    """Voxels of a raw file along x, y and, in 3D, z. By default from its name."""
    dtype: Annotated[RawType | None, BeforeValidator(lower_case)] = None
    """Type of the values in a raw file. By default from its name."""
    byte_order: Annotated[Literal["little", "big"] | None, BeforeValidator(lower_case)] = None
    """The byte order of a raw file. By default little."""

    @field_validator(*EXPECTED, mode="wrap")
    @classmethod
    def _explain_choices(
        cls, value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        if isinstance(value, dict):
            value = {lower_case(axis): limits for axis, limits in value.items()}
        try:
            parsed = handler(lower_case(value))
        except ValueError:
            raise InputError(f"must be {EXPECTED[str(info.field_name)]}, not {value!r}.") from None
        if isinstance(parsed, list) and any(a >= b for a, b in pairwise(parsed)):
            raise InputError(f"must be {EXPECTED['threshold']}, not {value!r}.")
        return parsed

    @model_validator(mode="after")
    def _check_against_threshold(self) -> Self:
        if self.remove_film and (self.classes() or 0) < 3:
            raise InputError("remove_film needs a phase between two others. Give two thresholds.")
        if self.smooth and self.threshold is None:
            raise InputError("smooth turns labels into grey values. Also give a threshold.")
        if self.orientations and self.threshold is not None:
            raise InputError("orientations are those of the file's labels. Remove the threshold.")
        return self

    @classmethod
    def checked(cls, given: dict[str, Any]) -> Self:
        """Return the settings that the command line or Python has given, or raise an InputError."""
        for name in given.keys() - cls.model_fields.keys():
            guess = did_you_mean(name, cls.model_fields)
            raise InputError(f"{name}: unknown setting. {guess}".strip())
        try:
            return cls(**given)
        except ValidationError as error:
            found = error.errors()
            parts = [(*map(str, e["loc"][:1]), e["msg"].split("error, ")[-1]) for e in found]
            raise InputError("\n".join(map(": ".join, parts))) from None

    def separated(self, phases: Mapping[Any, str]) -> list[list[Any]]:
        """Return the keys in `phases` for each entry of `separate`, or else the label itself."""
        groups = []
        for entry in self.separate or ():
            phase = str(entry) if str(entry) in phases.values() else phases.get(entry)
            own = [label for label, name in phases.items() if name == phase]
            if not own and not (entry == OTHERS or (isinstance(entry, int) and not phases)):
                known = ", ".join(dict.fromkeys(phases.values())) or "labels, or name the phases"
                guess = did_you_mean(str(entry), phases.values())
                raise InputError(f"separate: {entry} is no phase. {guess}Choose among {known}.")
            groups += [own or [entry]] if (own or [entry]) not in groups else []
        return groups

    def classes(self) -> int | None:
        """Return the number of labels that the threshold gives, or None if there is none."""
        if isinstance(self.threshold, str):
            return OTSU_CLASSES[self.threshold]
        if isinstance(self.threshold, list):
            return len(self.threshold) + 1
        return None if self.threshold is None else 2
