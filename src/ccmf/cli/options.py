"""The options that say how to read an image, and parsers, which raise ValueError."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ccmf.base.labels import OTHERS
from ccmf.images.settings import OTSU_CLASSES


def parse_gamma(text: str) -> dict[int | str, float]:
    gamma: dict[int | str, float] = {}
    try:
        for pair in text.split(","):
            label, value = pair.split("=")
            gamma[OTHERS if label.strip() == OTHERS else int(label)] = _finite(value)
    except ValueError:
        examples = f"0=1,1=2.5 or 0=1,{OTHERS}=10"
        raise ValueError(f"give label=value pairs such as {examples}, not {text}") from None
    if len(gamma) < len(text.split(",")):
        raise ValueError(f"{text} names a label twice")
    if min(gamma.values()) < 0:
        raise ValueError("gamma cannot be negative; a pore has 0")
    return gamma


def parse_normal(text: str) -> str | list[float]:
    if text.lower() in ("x", "y", "z"):
        return text.lower()
    return _numbers(text, "x, y, z or a vector such as 1,1,0")


def parse_spacing(text: str) -> list[float]:
    return _numbers(text, "one voxel size an axis, such as 1,1,2.5")


def parse_shape(text: str) -> list[float]:
    return _numbers(text.lower().replace("x", ","), "the voxels along x,y,z, such as 200,200,100")


def parse_threshold(text: str) -> str | list[float]:
    if text.lower() in OTSU_CLASSES:
        return text
    return _numbers(text, f"one or more numbers, or one of {', '.join(OTSU_CLASSES)}")


def parse_labels(text: str) -> list[int | str]:
    if text.lower() == "none":
        return []
    try:
        return [OTHERS if part.strip() == OTHERS else int(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"give labels such as 1 or 1,2, or none, not {text}") from None


def parse_crop(text: str) -> str | dict[str, list[int]]:
    if text.lower() in ("inside", "none"):
        return text
    parts = text.split(",")
    try:
        ranges = zip("xyz"[: len(parts)], parts, strict=True)
        return {axis: [int(end) for end in part.split(":")] for axis, part in ranges if part != ":"}
    except ValueError:
        raise ValueError(f"give inside, none or ranges such as 0:100,:,20:60, not {text}") from None


# Named like the fields of ImageSettings, which checks them.
IMAGE_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "threshold": (parse_threshold, "N[,N...]|otsu[3|4]", "A voxel's label is how many it exceeds."),
    "smooth": (float, "VOXELS", "Width of a Gaussian filter before the threshold."),
    "fill": (parse_labels, "N[,N...]|none", "Labels whose voxels go to their nearest neighbours."),
    "separate": (parse_labels, "N[,N...]|none", "Labels whose touching objects are told apart."),
    "section": (str, "extruded|isotropic", "What a 2D image shows."),
    "crop": (parse_crop, "0:100,:,20:60|inside|none", "Voxels along x,y,z, or the inner box."),
    "downsample": (int, "N", "Keep one voxel in N along each axis."),
    "spacing": (parse_spacing, "X,Y,Z", "Voxel size. By default as the file states it."),
    "channel": (str, "N|slices", "The channel to read, from 0."),
    "dataset": (str, "NAME", "The array in a file that holds several."),
    "orientations": (str, "FILE|NAME", "DAMASK's YAML file, or DREAM.3D's array."),
    "grain-angle": (float, "DEGREES", "The least angle between two grains of an EBSD map."),
    "euler-frame": (str, "edax1|...|edax4|oxford|map", "How a map's angles lie to the map."),
    "shape": (parse_shape, "X,Y,Z", "Of a raw file."),
    "dtype": (str, "uint8|uint16|float32|...", "Of a raw file."),
    "byte-order": (str, "little|big", "Of a raw file."),
}


def image_options(command: Callable) -> Callable:
    meaning = "Give the blur between a dark and a bright phase to these."
    command = click.option("--remove-film/--keep-film", default=None, help=meaning)(command)
    for name, (parser, form, meaning) in reversed(IMAGE_OPTIONS.items()):
        command = click.option(f"--{name}", type=parser, metavar=form, help=meaning)(command)
    return click.argument("path", metavar="IMAGE", type=click.Path(path_type=Path))(command)


def _numbers(text: str, expected: str) -> list[float]:
    try:
        return [_finite(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"give {expected}, not {text}") from None


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value
