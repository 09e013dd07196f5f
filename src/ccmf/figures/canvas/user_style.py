"""A study's style file, and a figure's own font and colours, are laid over our style."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from matplotlib import RcParams, colormaps, rc_params_from_file
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.text import Text

from ccmf.base.errors import InputError
from ccmf.base.wording import did_you_mean, first_few
from ccmf.figures.canvas.style import STYLE, type_sizes
from ccmf.study.figure_specs.base import FigureSettings
from ccmf.study.study import Study


def style_of(settings: FigureSettings, study: Study) -> dict[Any, Any]:
    """Return matplotlib's settings: ours, then those of the style file, then the figure's own."""
    colours = getattr(settings, "colours", None)
    if study.style or (isinstance(colours, str) and colours not in colormaps):
        import_module("seaborn")  # it adds its colour maps, but is slow to import
    _require_known_colours(colours)
    file = _read_style(study.locate(study.style)) if study.style else {}
    style = STYLE | (type_sizes(file["font.size"]) if "font.size" in file else {}) | file
    style |= type_sizes(settings.font_size) if settings.font_size else {}
    return style | (_font(settings.font) if settings.font else {})


def _font(name: str) -> dict[str, Any]:
    installed = {font.casefold(): font for font in get_font_names()}
    if (font := installed.get(name.casefold())) is None:
        raise InputError(
            f"font: {name} is not installed. {did_you_mean(name, installed.values())}"
            "STIXGeneral, DejaVu Serif and DejaVu Sans come with matplotlib."
        )
    shapes = {"rm": "", "sf": "", "cal": "", "it": ":italic", "bf": ":bold", "bfit": ":italic:bold"}
    pattern = font.replace("-", r"\-")
    mathematics = {f"mathtext.{key}": pattern + shape for key, shape in shapes.items()}
    # DejaVu Sans supplies the signs that the font lacks.
    return {"font.family": [font, "DejaVu Sans"], "mathtext.fontset": "custom", **mathematics}


def _require_known_colours(colours: str | list[str] | None) -> None:
    if isinstance(colours, str) and colours not in colormaps:
        raise InputError(
            f"colours: {colours} is no colour map. {did_you_mean(colours, colormaps)}"
            "Put single colours in a list."
        )
    for colour in colours if isinstance(colours, list) else []:
        if not is_color_like(colour):
            raise InputError(
                f"colours: {colour} is no colour. Give a name, or '#0173b2' in quotes."
            )


def _read_style(path: Path) -> dict[Any, Any]:
    try:
        style = dict(rc_params_from_file(path, fail_on_error=True, use_default_template=False))
        # matplotlib only logs the lines whose key it does not know.
        lines = (line.partition("#")[0] for line in path.read_text("utf-8").splitlines())
        keys = [line.partition(":")[0].strip() for line in lines if line.strip()]
    except (OSError, ValueError) as error:
        raise InputError(f"style: {path}: {str(error).rstrip('.')}. Correct the file.") from None
    for key in keys:
        if key not in style:
            guess = did_you_mean(key, RcParams.validate)
            raise InputError(
                f"style: {path}: {key} is no setting of matplotlib. {guess}Correct it."
            )
    return {key: value for key, value in style.items() if key != "backend"}


@contextmanager
def lacking_glyphs(say: Callable[[str], object]) -> Iterator[None]:
    """Say one sentence in place of matplotlib's warning for each character that the font lacks."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    codes = set()
    for warning in caught:
        if found := re.match(r"Glyph (\d+) ", str(warning.message)):
            codes.add(int(found[1]))
        else:
            place = warning.filename, warning.lineno
            warnings.showwarning(warning.message, warning.category, *place)
    if codes:
        lacking = first_few([*map(chr, sorted(codes))], 8)
        say(f"figures: the font has no {lacking}, so boxes are drawn. Set font to one that has.")


def require_typesettable(labels: dict[str, str]) -> None:
    """Refuse a label with faulty mathematics. The labels are given by their settings' names."""
    for name, label in labels.items():
        try:
            Text(text=label, figure=Figure()).get_window_extent()
        except ValueError:
            raise InputError(
                f"{name}: cannot typeset {label}. Correct the mathematics between the dollar "
                r"signs, or write \$ for a dollar."
            ) from None
