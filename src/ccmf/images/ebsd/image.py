"""An EBSD map as an image. None of the checks for the artefacts of a scan applies to it."""

from ccmf.base.errors import InputError
from ccmf.images.ebsd.grains import GrainMap
from ccmf.images.image import Image
from ccmf.images.settings import ImageSettings
from ccmf.images.source import Header, ranges_of

MAX_GUESSED = 0.5


def image_of(found: GrainMap, header: Header, settings: ImageSettings) -> Image:
    """Return the image whose values are the map's grains, and whose labels are their phases."""
    for name in ("threshold", "fill", "separate", "channel"):
        if getattr(settings, name) not in (None, []):
            raise InputError(f"{name} is not for an EBSD map, which has its own phases. Remove it.")
    grains, obstacle = found.grains[header.box], None
    if (guessed := 1 - found.is_measured[header.box].mean()) > MAX_GUESSED:
        obstacle = (
            f"{100 * guessed:.0f} % of its points are unindexed or specks, so most of its grains "
            "would be guessed. Set crop to the part that is well indexed."
        )
    crop, labels = ranges_of(header.box), found.phases[grains]
    return Image(grains, header.spacing, crop, [], header.warnings, labels, obstacle, _map=found)
