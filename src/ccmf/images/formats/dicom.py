"""A DICOM file, or a folder of DICOM slices that are ordered by their positions. Columns are x."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.geometry import UNSTATED
from ccmf.images.formats.slices import NAME_A_PATTERN, files_in
from ccmf.images.formats.stack import Box, Stack, explaining_damage
from ccmf.images.settings import ImageSettings

# Positions are stated with few digits.
EVEN_WITHIN = 0.1
# Each of these entries has the distance between rows, and then that between columns.
PIXEL_SPACINGS = ("PixelSpacing", "ImagerPixelSpacing", "NominalScannedPixelSpacing")
GROUPS_OF_FRAMES = ("SharedFunctionalGroupsSequence", "PerFrameFunctionalGroupsSequence")


def is_dicom(file: Path) -> bool:
    from pydicom import misc  # slow to import

    return file.is_file() and misc.is_dicom(file)


def open_dicom(path: Path, _settings: ImageSettings) -> Stack:
    from pydicom.pixels import apply_color_lut

    headers = _headers(path)
    first = next(iter(headers.values()))
    planes = [(f, i) for f, h in headers.items() for i in range(int(h.get("NumberOfFrames") or 1))]
    cosines = _entry(first, "ImageOrientationPatient") or (1, 0, 0, 0, 1, 0)
    along_x, along_y = np.array(cosines, float).reshape(2, 3)
    axes = np.array([along_x, along_y, np.cross(along_x, along_y)])
    planes, distance = _in_order(planes, headers, axes[2])

    def read(box: Box) -> np.ndarray:
        chosen, slices = planes[box[2]] if len(box) > 2 else planes, []
        for file, own in itertools.groupby(chosen, lambda plane: plane[0]):
            frames = _frames(file, headers[file], [frame for _, frame in own])
            slices += [frame[box[1], box[0]].swapaxes(0, 1).copy() for frame in frames]
        return np.stack(slices, axis=2) if len(box) > 2 else slices[0]

    stated = (_entry(first, keyword) for keyword in PIXEL_SPACINGS)
    unstated = (len(planes) == 1 and first.get("PixelAspectRatio")) or (UNSTATED, UNSTATED)
    dy, dx = map(float, next(filter(None, stated), unstated))
    shape = (first.Columns, first.Rows, len(planes))[: 3 if len(planes) > 1 else 2]
    stack = Stack(shape, read, voxel_size=(dx, dy, distance), files=[*headers])
    stack.check_rotation("ImageOrientationPatient", axes)
    warn = stack.warnings.append
    if first.get("PhotometricInterpretation") == "MONOCHROME1":
        warn("is min-is-white: viewers show low values as white.")
    ends = [_entry(headers[file], "ImagePositionPatient", i) for file, i in (planes[0], planes[-1])]
    if all(ends) and np.hypot(*axes[:2] @ np.subtract(*np.array(ends, float))) > max(dx, dy):
        warn("its slices are sheared, as by a tilted gantry, which is ignored. Resample it.")
    if len(planes) > 1 and np.isnan(dx) and len({*first.get("PixelAspectRatio", ())}) > 1:
        warn("its pixels are not square, but it states no size. Set spacing.")
    if first.get("PhotometricInterpretation") == "PALETTE COLOR":
        colours = apply_color_lut(np.arange(2**first.BitsStored, dtype=np.uint16), first)
        stack.apply_palette((colours >> 8 * (colours.itemsize - 1)).astype(np.uint8))
    return stack


def _headers(path: Path) -> dict[Path, Any]:
    """Return the header of each file. All must belong to one series."""
    from pydicom import dcmread  # slow to import

    headers = {}
    for file in [path] if path.is_file() else filter(is_dicom, files_in(path)):
        with explaining_damage(file.name):
            # A DICOMDIR or a report has no picture.
            if "Rows" in (header := dcmread(file, stop_before_pixels=True)):
                headers[file] = header
    series = {(h.get("SeriesInstanceUID"), h.Rows, h.Columns): f.name for f, h in headers.items()}
    if not series:
        raise InputError("holds no DICOM picture. Check the path.")
    if len(series) > 1:
        names = " and ".join(list(series.values())[:2])
        raise InputError(f"holds several DICOM series, such as {names}. {NAME_A_PATTERN}")
    return headers


def _in_order(
    planes: list[tuple[Path, int]], headers: dict[Path, Any], normal: np.ndarray
) -> tuple[list[tuple[Path, int]], float]:
    """Return the file and the frame of each slice along z, and the distance between the slices."""
    first = headers[planes[0][0]]
    stated = _entry(first, "SpacingBetweenSlices") or _entry(first, "SliceThickness") or UNSTATED
    positions = [_entry(headers[file], "ImagePositionPatient", frame) for file, frame in planes]
    depths = np.array([np.array(p, float) @ normal if p else 0 for p in positions])
    if not (has_depths := all(positions) and np.ptp(depths) > 0):
        depths = np.array([int(headers[file].get("InstanceNumber") or 0) + i for file, i in planes])
    planes, steps = [planes[i] for i in np.argsort(depths)], np.diff(np.sort(depths))
    if steps.size and not steps.max() < (1 + EVEN_WITHIN) * steps.min():
        at = int(steps.argmax() if steps.min() > 0 else steps.argmin())
        raise InputError(
            f"a slice is missing or repeated between {planes[at][0].name} and "
            f"{planes[at + 1][0].name}. Restore it, or name an even run by a pattern."
        )
    return planes, float(steps.mean() if has_depths else stated)


def _entry(header: Any, keyword: str, frame: int = 0) -> Any:
    """Return an entry of the header, or of its groups if the file has many frames."""
    shared, each = (header.get(name) or [] for name in GROUPS_OF_FRAMES)
    for group in (*([each[frame]] if frame < len(each) else []), *shared):
        for element in group.iterall():
            if element.keyword == keyword:
                return element.value
    return header.get(keyword)


def _frames(file: Path, header: Any, frames: list[int]) -> Iterator[np.ndarray]:
    """Yield the rescaled values of these frames of a file."""
    from pydicom import dcmread
    from pydicom.pixels import get_decoder, iter_pixels

    with explaining_damage(file.name):
        if not get_decoder(syntax := header.file_meta.TransferSyntaxUID).is_available:
            raise InputError(f"is compressed as {syntax.name}. Export it uncompressed.")
        decoded = iter_pixels(dcmread(file) if syntax.is_deflated else file, indices=frames)
        for frame, values in zip(frames, decoded, strict=True):
            slope = float(_entry(header, "RescaleSlope", frame) or 1)
            intercept = float(_entry(header, "RescaleIntercept", frame) or 0)
            is_plain = (slope, intercept) == (1, 0)
            yield values if is_plain else (values * slope + intercept).astype("f4")
