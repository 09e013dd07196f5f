"""The options that read an image, and the parsers of options, which raise ValueError."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ccmf.base.labels import OTHERS
from ccmf.images.settings import ImageSettings
from ccmf.study.reading.schema import docstrings_of


def parse_gamma(text: str) -> dict[int | str, float]:
    try:
        pairs = [pair.split("=") for pair in text.split(",")]
        gamma = {OTHERS if key.strip() == OTHERS else int(key): float(own) for key, own in pairs}
    except ValueError:
        gamma = {}
    if not (gamma and all(map(math.isfinite, gamma.values()))):
        raise ValueError(f"give label=value pairs such as 0=1,1=2.5 or 0=1,{OTHERS}=10, not {text}")
    if len(gamma) < len(pairs):
        raise ValueError(f"{text} names a label twice")
    if min(gamma.values()) < 0:
        raise ValueError("gamma cannot be negative; a pore has 0")
    return gamma


def parse_list(text: str) -> str | list[Any]:
    """Return a single word as it is, and else a list. The settings check what it may hold."""
    if text[:1].isalpha() and "," not in text:
        return text.lower()
    return [_number_or_word(part.strip()) for part in text.split(",")]


def _number_or_word(text: str) -> float | str:
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        return text


def parse_crop(text: str) -> str | dict[str, list[int]]:
    if text.lower() in ("inside", "none"):
        return text
    parts = text.split(",")
    try:
        ranges = zip("xyz"[: len(parts)], parts, strict=True)
        return {axis: [int(end) for end in part.split(":")] for axis, part in ranges if part != ":"}
    except ValueError:
        raise ValueError(f"give inside, none or ranges such as 0:100,:,20:60, not {text}") from None


def parse_columns(text: str) -> tuple[tuple[str, Any], ...]:
    """Return the items of the setting `columns`. Only the role ignore may be repeated."""
    pairs = [[word.strip() for word in pair.split("=", 1)] for pair in text.split(",")]
    roles = [role for role, *_ in pairs if role != "ignore"]
    if min(map(len, pairs)) < 2 or len(set(roles)) < len(roles):
        raise ValueError(f"give each role once, as in diameter=Size,ignore=Time, not {text}")
    ignored = tuple(title for role, title in pairs if role == "ignore")
    return tuple((role, ignored if role == "ignore" else title) for role, title in pairs)


def parse_png(text: str) -> Path:
    if Path(text).suffix.lower() != ".png":
        raise ValueError(f"give the name of a .png file, not {text}")
    return Path(text)


# Each field of ImageSettings is an option. These have their own parser, or a form to show.
FORMS: dict[str, tuple[Any, str]] = {
    "threshold": (parse_list, "N[,N...]|otsu[3|4]"),
    **dict.fromkeys(("fill", "separate"), (parse_list, "N[,N...]|none")),
    "section": (str, "extruded|isotropic"),
    "crop": (parse_crop, "0:100,:,20:60|inside|none"),
    "spacing": (parse_list, "X,Y,Z"),
    "euler_frame": (parse_list, "edax1|...|edax4|oxford|map"),
    "shape": (lambda text: parse_list(text.lower().replace("x", ",")), "X,Y,Z"),
}


def image_options(command: Callable) -> Callable:
    """Give a command the argument IMAGE, and an option for each setting that reads an image."""
    for name, meaning in reversed(docstrings_of(ImageSettings).items()):
        parser, form = FORMS.get(name, (None, "VALUE"))
        flag = "--" + name.replace("_", "-") + ("/--keep-film" if name == "remove_film" else "")
        command = click.option(flag, type=parser, metavar=form, default=None, help=meaning)(command)
    return click.argument("path", metavar="IMAGE", type=click.Path(path_type=Path))(command)
