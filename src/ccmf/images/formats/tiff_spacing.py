"""The voxel size in a TIFF's metadata. Equal resolution tags (72 dpi) do not count."""

import re
from typing import Any
from xml.etree import ElementTree

from tifffile import TiffFile

from ccmf.images.formats.geometry import Sizes, are_equal, in_one_unit, sizes_from_bounding_box
from ccmf.images.formats.sem_tags import pixel_size
from ccmf.images.formats.stack import UNSTATED

SCREEN_DPI = 72
BOUNDING_BOX = re.compile(r"BoundingBox((?:\s+[-+.0-9eE]+){6})")


def stated_voxel_size(
    tiff: TiffFile, shape: tuple[int, ...]
) -> tuple[Sizes | None, tuple[str, ...]]:
    """With warnings. A single slice may state the distance to the next as a third size."""
    page, metadata = tiff.pages.first, tiff.imagej_metadata or {}
    if tiff.ome_metadata:
        return in_one_unit(_from_ome(tiff.ome_metadata))
    if "unit" in metadata or "spacing" in metadata:
        return in_one_unit(_from_imagej(metadata, page.resolution))
    if box := BOUNDING_BOX.search(page.description):
        return sizes_from_bounding_box(box[1].split(), shape), ()
    return unequal(pixel_size(tiff)) or from_resolution(page.resolution), ()


def from_resolution(per_unit: Sizes | None) -> Sizes | None:
    """Dots per inch are no voxel size, but unequal ones say that the pixels are not square."""
    counts = unequal(per_unit)
    return counts and tuple(1 / float(count) for count in counts)


def unequal(sizes: Sizes | None) -> Sizes | None:
    return sizes if sizes and all(size > 0 for size in sizes) and not are_equal(sizes) else None


def _from_ome(xml: str) -> list[tuple[float, str]]:
    pixels = ElementTree.fromstring(xml).find(".//{*}Pixels")
    stated = {} if pixels is None else pixels.attrib
    names = [f"PhysicalSize{axis}" for axis in "XYZ"]
    return [(float(stated.get(name, UNSTATED)), stated.get(f"{name}Unit", "µm")) for name in names]


def _from_imagej(metadata: dict[str, Any], per_unit: Sizes) -> list[tuple[float, str]]:
    unit = str(metadata.get("unit", "inch"))
    # ImageJ takes a picture's dots per inch for a calibration, and saves them as one.
    is_for_print = unit in ("inch", "inches") and max(per_unit) >= SCREEN_DPI
    is_for_print = is_for_print and not unequal(per_unit)
    x, y = (UNSTATED if is_for_print or not count else 1 / count for count in per_unit)
    z = float(metadata.get("spacing", UNSTATED))
    if is_for_print and z == 1:
        z = UNSTATED
    return [(x, unit), (y, str(metadata.get("yunit", unit))), (z, str(metadata.get("zunit", unit)))]
