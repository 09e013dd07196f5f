"""The fits to gamma_eff over all normals, and its proven band, round great circles."""

from decimal import ROUND_FLOOR

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccmf.analysis.digits import significant
from ccmf.analysis.directions import Directions, directions_of
from ccmf.analysis.lettering import PLOT, TEXT
from ccmf.base.errors import InputError
from ccmf.figures.canvas.canvas import Canvas
from ccmf.figures.canvas.style import COLOURS
from ccmf.figures.data.results import Drawing, Results
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.base import FigureSettings

MAX_SERIES = 4
DEGREES = np.arange(181.0)


def draw(settings: FigureSettings, results: Results) -> Drawing:
    cases = results.cases(settings)
    if not (found := directions_of(results.study, cases, results.store)):
        raise InputError("too few normals have converged. Raise solver.max_iterations.")
    shown, unit = found[:MAX_SERIES], results.study.unit
    views = [
        (own, plane)
        for own in shown
        for plane in [*PLANES][: 3 if own.normals.shape[1] == 3 else 1]
    ]
    canvas = Canvas(settings, wide=len(views) > 1)
    titles = (
        filter(None, [f"{plane} plane", PLOT.name(own.settings, [*own.settings], unit=unit)])
        for own, plane in views
    )
    panels = canvas.panels([*map(", ".join, titles)], sharey=len(shown) == 1)
    data = [_draw_plane(canvas, axes, *view) for axes, view in zip(panels, views, strict=True)]
    for axes, (_, plane) in zip(panels, views, strict=True):
        axes.set(xlabel=f"degrees from ${plane[0]}$ towards ${plane[1]}$", xticks=range(0, 181, 45))
        axes.set_ylabel(results.value_label(cases, settings) if plane == "xy" else "")
        axes.grid(True)
    has_quartic = any(own.quartic for own in shown)
    fits = "the fits |G n| and (A : nnnn)^(1/4)" if has_quartic else "the fit |G n|"
    caption = f"γ_eff against the crack's normal n, with {fits}."
    caption += "".join(_describe(own, len(found) > 1) for own in shown)
    caption += f" Only {len(shown)} of {len(found)} series are shown." if found[MAX_SERIES:] else ""
    return Drawing(canvas.finish(), pd.concat(data), caption + results.describe(settings))


def _draw_plane(canvas: Canvas, axes: Axes, own: Directions, plane: str) -> pd.DataFrame:
    normals, (first, second) = np.zeros((len(DEGREES), own.normals.shape[1])), PLANES[plane]
    normals[:, first], normals[:, second] = np.cos(np.radians(DEGREES)), np.sin(np.radians(DEGREES))
    data = pd.DataFrame(
        {"name": TEXT.name(own.settings, [*own.settings]), "plane": plane, "degrees": DEGREES}
    )
    if own.bands:
        data["lower"] = np.mean([band.lower(normals) for band in own.bands], axis=0)
        data["upper"] = np.mean([band.upper(normals) for band in own.bands], axis=0)
        canvas.note(
            "proven band",
            axes.fill_between(DEGREES, data["lower"], data["upper"], color="0.72", lw=0.8),
        )
    fits = (("tensor", own.tensor, "-"), ("fourth order", own.quartic, "--"))
    for (name, form, dashes), colour in zip(fits, COLOURS, strict=False):
        if form:
            data[name] = form.at(normals)
            canvas.note(name, axes.plot(DEGREES, data[name], color=colour, ls=dashes, gid=name)[0])
    inside = np.hypot(own.normals[:, first], own.normals[:, second]) > 1 - 1e-5
    degrees = np.degrees(np.arctan2(own.normals[inside, second], own.normals[inside, first])) % 180
    values, errors = own.values[inside], own.errors[inside]
    axes.vlines(degrees, (values - errors).clip(0), values + errors, "k", lw=0.6)
    canvas.note(
        "solved, with its errors", axes.plot(degrees, values, "ko", ms=3, mfc="white", mew=0.7)[0]
    )
    return data


def _describe(own: Directions, is_named: bool) -> str:
    columns, suffix = own.columns(), "_4" if own.needs_more and own.quartic else ""
    text = f" For {TEXT.name(own.settings, [*own.settings])}, the" if is_named else " The"
    text += f" tensor misses by up to {100 * own.tensor.misfit:.2g} %"
    text += f", and the fourth order by {100 * own.quartic.misfit:.2g} %" if own.quartic else ""
    text += ", so one tensor will not do." if own.needs_more else "."
    normal = np.array([columns[f"weakest{suffix}_{a}"] for a in "xyz"[: own.normals.shape[1]]])
    form, value = "fourth order" if suffix else "tensor", columns[f"weakest{suffix}"]
    if np.isnan(normal).any():
        text += f" The tensor is isotropic, at {value:.3g}."
    else:
        text += f" The {form} is weakest along {_vector(normal)}, at {value:.3g}."
    if own.needs_more:
        weakest = _vector(own.normals[own.values.argmin()])
        text += f" The weakest normal that was solved is {weakest}, at {own.values.min():.3g}."
    if own.bands:
        least = significant(columns["proven_least"], 3, ROUND_FLOOR)
        text += f" On this grid, it is proven that no normal lies below {least:g}."
    return text


def _vector(normal: np.ndarray) -> str:
    return f"[{', '.join(f'{n + 0:.2f}' for n in normal.round(2))}]"
