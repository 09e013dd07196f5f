"""The voxel size in a TIFF's tags, and the data bar in those of FEI and TESCAN."""

import re
from typing import Any
from xml.etree import ElementTree

from tifffile import TiffFile

from ccmf.images.formats.geometry import (
    UNSTATED,
    Sizes,
    are_equal,
    sizes_from_bounding_box,
)
from ccmf.images.formats.stack import Stack

SCREEN_DPI = 72
BOUNDING_BOX = re.compile(r"BoundingBox((?:\s+[-+.0-9eE]+){6})")
TESCAN_TAG = 50431
TESCAN_ENTRY = re.compile(rb"(ImageStripSize|PixelSize[XY])=([0-9.]+(?:[eE][-+]?[0-9]+)?)")


def read_tags(tiff: TiffFile, stack: Stack) -> None:
    """Give the stack its voxel size and its data bar. A single slice may state a third size."""
    page, imagej, fei = tiff.pages.first, tiff.imagej_metadata or {}, tiff.fei_metadata or {}
    block = page.tags.valueof(TESCAN_TAG)
    entries = TESCAN_ENTRY.findall(block) if isinstance(block, bytes) else []
    tescan = {name.decode(): float(value) for name, value in entries}

    def stated(section: str, of_fei: str, of_tescan: str = "") -> float:
        entry = fei.get(section, {}).get(of_fei)
        return entry if entry and isinstance(entry, int | float) else tescan.get(of_tescan, 0)

    if tiff.ome_metadata:
        stack.set_voxel_size(_from_ome(tiff.ome_metadata))
    elif "unit" in imagej or "spacing" in imagej:
        stack.set_voxel_size(_from_imagej(imagej, page.resolution))
    elif box := BOUNDING_BOX.search(page.description):
        stack.voxel_size = sizes_from_bounding_box(box[1].split(), stack.shape)
    else:
        x = stated("Scan", "PixelWidth", "PixelSizeX")
        y = stated("Scan", "PixelHeight", "PixelSizeY")
        stack.voxel_size = (x, y) if _are_unequal((x, y)) else from_resolution(page.resolution)
    columns, rows = stack.shape[:2]
    height = stated("PrivateFei", "DatabarHeight", "ImageStripSize")
    first = int(stated("Image", "ResolutionY") or rows - height)
    # An editor may have kept the tags of a picture that it cropped or resized.
    if fei.get("Image", {}).get("ResolutionX", columns) == columns and 0 < first < rows:
        stack.bar_from = first


def from_resolution(per_unit: Sizes) -> Sizes:
    """Return a pixel's shape from unequal dots per inch. Equal ones tell nothing of its size."""
    return tuple(1 / float(count) for count in per_unit) if _are_unequal(per_unit) else ()


def _are_unequal(sizes: Sizes) -> bool:
    return bool(sizes) and all(size > 0 for size in sizes) and not are_equal(sizes)


def _from_ome(xml: str) -> list[tuple[float, str]]:
    pixels = ElementTree.fromstring(xml).find(".//{*}Pixels")
    stated = {} if pixels is None else pixels.attrib
    names = [f"PhysicalSize{axis}" for axis in "XYZ"]
    return [(float(stated.get(name, UNSTATED)), stated.get(f"{name}Unit", "µm")) for name in names]


def _from_imagej(metadata: dict[str, Any], per_unit: Sizes) -> list[tuple[float, str]]:
    unit, z = str(metadata.get("unit", "inch")), float(metadata.get("spacing", UNSTATED))
    x, y = (1 / count if count else UNSTATED for count in per_unit)
    # ImageJ takes a picture's dots per inch for a calibration, and saves them as one.
    if unit in ("inch", "inches") and max(per_unit) >= SCREEN_DPI and not _are_unequal(per_unit):
        x, y, z = UNSTATED, UNSTATED, UNSTATED if z == 1 else z
    return [(x, unit), (y, str(metadata.get("yunit", unit))), (z, str(metadata.get("zunit", unit)))]
