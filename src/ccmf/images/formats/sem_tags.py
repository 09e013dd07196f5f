"""What the electron microscopes of FEI (Thermo Fisher) and TESCAN write into a TIFF."""

import re

from tifffile import TiffFile

TESCAN_TAG = 50431
TESCAN_ENTRY = re.compile(rb"(ImageStripSize|PixelSize[XY])=([0-9.]+(?:[eE][-+]?[0-9]+)?)")


def first_row_of_bar(tiff: TiffFile, shape: tuple[int, ...]) -> int | None:
    columns, rows = shape[:2]
    fei = tiff.fei_metadata or {}
    scanned = fei.get("Image", {})
    # An editor may have kept the tags of a picture that it cropped or resized.
    if scanned.get("ResolutionX", columns) != columns:
        return None
    height = _number(fei.get("PrivateFei", {}).get("DatabarHeight"))
    height = height or _tescan(tiff).get("ImageStripSize", 0)
    first = int(_number(scanned.get("ResolutionY")) or rows - height)
    return first if 0 < first < rows else None


def pixel_size(tiff: TiffFile) -> tuple[float, float]:
    """Zeros where the tags do not state it."""
    scan, tescan = (tiff.fei_metadata or {}).get("Scan", {}), _tescan(tiff)
    return (
        _number(scan.get("PixelWidth")) or tescan.get("PixelSizeX", 0),
        _number(scan.get("PixelHeight")) or tescan.get("PixelSizeY", 0),
    )


def _tescan(tiff: TiffFile) -> dict[str, float]:
    block = tiff.pages.first.tags.valueof(TESCAN_TAG)
    entries = TESCAN_ENTRY.findall(block) if isinstance(block, bytes) else []
    return {name.decode(): float(value) for name, value in entries}


def _number(entry: object) -> float:
    return entry if isinstance(entry, int | float) else 0
