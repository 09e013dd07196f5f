"""The figure `directions` shows the fits to gamma_eff, and its proven band, round great circles."""

from decimal import ROUND_FLOOR

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccmf.analysis.digits import significant
from ccmf.analysis.directions import Directions, directions_of
from ccmf.analysis.lettering import PLOT
from ccmf.base.errors import InputError
from ccmf.figures.canvas.canvas import Canvas, Drawing, describe_omitted
from ccmf.figures.canvas.style import COLOURS
from ccmf.figures.data.results import View
from ccmf.study.directions import PLANES
from ccmf.study.figure_specs.base import FigureSettings

MAX_SERIES = 4
DEGREES = np.arange(181.0)


def draw(settings: FigureSettings, view: View) -> Drawing:
    if not (found := directions_of(view.study, view.cases, view.store)):
        raise InputError("too few normals have converged. Raise solver.max_iterations.")
    shown, unit = found[:MAX_SERIES], view.study.unit
    circles = [(own, plane) for own in shown for plane in PLANES if plane == "xy" or own.ndim == 3]
    has_quartic = any(own.quartic for own in shown)
    fits = "the fits |G n| and (A : nnnn)^(1/4)" if has_quartic else "the fit |G n|"
    subject = f"γ_eff against the crack's normal n, with {fits}."
    canvas, data = Canvas(settings, len(circles) > 1, subject, view.describe()), []
    titles = [f"{p} plane, {PLOT.name(d.settings, [*d.settings], unit=unit)}" for d, p in circles]
    panels = canvas.panels([title.removesuffix(", ") for title in titles], sharey=len(shown) == 1)
    for axes, (own, plane) in zip(panels, circles, strict=True):
        data.append(_draw_plane(canvas, axes, own, plane))
        axes.set(xlabel=f"degrees from ${plane[0]}$ towards ${plane[1]}$", xticks=range(0, 181, 45))
        axes.set_ylabel(view.label if plane == "xy" else "")
        axes.grid(True)
    canvas.say(*(_describe(own, len(found) > 1) for own in shown))
    canvas.say(describe_omitted(shown, found, "series"))
    return canvas.drawing(pd.concat(data))


def _draw_plane(canvas: Canvas, axes: Axes, own: Directions, plane: str) -> pd.DataFrame:
    normals, (first, second) = np.zeros((len(DEGREES), own.ndim)), PLANES[plane]
    normals[:, first], normals[:, second] = np.cos(np.radians(DEGREES)), np.sin(np.radians(DEGREES))
    data = pd.DataFrame({"name": own.name, "plane": plane, "degrees": DEGREES})
    if own.bands:
        data["lower"] = np.mean([band.lower(normals) for band in own.bands], axis=0)
        data["upper"] = np.mean([band.upper(normals) for band in own.bands], axis=0)
        band = axes.fill_between(DEGREES, data["lower"], data["upper"], color="0.72", lw=0.8)
        canvas.note("proven band", band)
    fits = (("tensor", own.tensor, "-"), ("fourth order", own.quartic, "--"))
    for (name, form, dashes), colour in zip(fits, COLOURS, strict=False):
        if form:
            data[name] = form.at(normals)
            canvas.note(name, axes.plot(DEGREES, data[name], color=colour, ls=dashes, gid=name)[0])
    inside = np.hypot(own.normals[:, first], own.normals[:, second]) > 1 - 1e-5
    degrees = np.degrees(np.arctan2(own.normals[inside, second], own.normals[inside, first])) % 180
    values, errors = own.values[inside], own.errors[inside]
    axes.vlines(degrees, (values - errors).clip(0), values + errors, "k", lw=0.6)
    [marks] = axes.plot(degrees, values, "ko", ms=3, mfc="white", mew=0.7)
    canvas.note("solved, with its errors", marks)
    return data


def _describe(own: Directions, is_named: bool) -> str:
    columns, suffix = own.columns(), "_4" if own.needs_more and own.quartic else ""
    text = f"For {own.name}, the" if is_named else "The"
    text += f" tensor misses by up to {100 * own.tensor.misfit:.2g} %"
    text += f", and the fourth order by {100 * own.quartic.misfit:.2g} %" if own.quartic else ""
    text += ", so one tensor will not do." if own.needs_more else "."
    normal = np.array([columns[f"weakest{suffix}_{a}"] for a in "xyz"[: own.ndim]])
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
