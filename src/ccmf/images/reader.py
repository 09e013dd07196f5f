"""The one reader behind study files, the command line and `ccmf.read_image`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from ccmf.base.errors import InputError, naming
from ccmf.base.wording import did_you_mean
from ccmf.images.image import Image
from ccmf.images.orientations import read_orientations
from ccmf.images.segment import require_named, with_others
from ccmf.images.settings import ImageSettings
from ccmf.images.source import read_voxels
from ccmf.images.thin_features import thin_feature_warnings


def load_with_phases(path: Path, settings: ImageSettings, phases: Any) -> Image:
    if phases is None:
        return load_image(path, settings)
    named = _checked_phases(phases)
    image = load_image(path, settings, len(named))
    with naming(path):
        require_named(fractions := image.fractions, named, "phases", image.warnings)
    return replace(image, phases=with_others(named, fractions))


def _checked_phases(phases: Any) -> dict[Any, str]:
    try:
        return TypeAdapter(dict[int | Literal["others"], str]).validate_python(phases)
    except ValidationError:
        example = {0: "matrix", "others": "fiber"}
        raise InputError(f"phases: must be like {example}, not {phases!r}.") from None


def checked_settings(given: dict[str, Any]) -> ImageSettings:
    for name in given.keys() - ImageSettings.model_fields.keys():
        guess = did_you_mean(name, ImageSettings.model_fields)
        raise InputError(f"{name}: unknown setting. {guess}".strip())
    try:
        return ImageSettings(**given)
    except ValidationError as error:
        parts = [(*map(str, e["loc"][:1]), e["msg"].split("error, ")[-1]) for e in error.errors()]
        raise InputError("\n".join(map(": ".join, parts))) from None


def load_image(path: Path, settings: ImageSettings, labels_named: int = 0) -> Image:
    from ccmf.images.interpret import interpret  # SciPy is slow to import

    header, voxels = read_voxels(path, settings)
    with naming(path):
        image = interpret(header, voxels, settings, labels_named)
    if settings.orientations:
        read_orientations(path, settings)  # so that a wrong name never passes in silence
    thin = (
        [] if image._labels is None else thin_feature_warnings(image._labels, settings.downsample)
    )
    return replace(image, warnings=(*header.warnings, *image.warnings, *thin))
