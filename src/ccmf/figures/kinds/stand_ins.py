"""The figure `stand_ins` shows a section among its stand-ins, and the 3D value read off there."""

import numpy as np
import pandas as pd

from ccmf.analysis.lettering import TEXT
from ccmf.figures.canvas.canvas import Canvas, Drawing, describe_omitted
from ccmf.figures.canvas.style import series_style
from ccmf.figures.data.layout import names
from ccmf.figures.data.results import View
from ccmf.sections.cells import stand_ins_at
from ccmf.sections.fit import terms_of
from ccmf.study.figure_specs.kinds import StandIns

MAX_PANELS = 9
FAMILIES = [name for name, *_ in stand_ins_at(0.5)]
CAPTION = (
    "The 3D value from a section. Each stand-in is a generated material, at up to three fractions "
    "near the section's; larger marks have more of the weaker phase. Along x is the 2D value of "
    "windows of its sections, from 0 for the weaker phase alone to 1 for the tougher. The line is "
    "the law at the section's fraction, fitted mainly to the stand-ins that are most like it. The "
    "bar is the estimated 95 % interval, for materials like the stand-ins."
)


def draw(settings: StandIns, view: View) -> Drawing:
    points = view.cases[[row.case.is_section for row in view.rows]]
    shown, tables = points[:MAX_PANELS], []
    canvas = Canvas(settings, len(shown) > 1, CAPTION, view.describe())
    panels = canvas.panels([*names(shown, view.varied)], aspect=0.9)
    for axes, row, name in zip(panels, shown["row"], names(shown, view.varied, TEXT), strict=True):
        found = view.store.read_estimate(row)
        stand_ins = found.section.get("stand_ins", [])
        table = pd.DataFrame(stand_ins, columns=["role", "fraction", "x", "y"])
        axes.set(xlabel="2D value of the windows, from 0 to 1", ylabel=f"{view.label} in 3D")
        if not stand_ins:
            canvas.say("An empty panel is a section whose time ran out before the law was fitted.")
            tables.append(table)
            continue
        for role, own in table.groupby("role", sort=False):
            style = series_style(FAMILIES.index(str(role)))
            sizes = 10 * table["fraction"].rank(method="dense")[own.index]
            marks = axes.scatter(own["x"], own["y"], sizes, style["color"], marker=style["marker"])
            canvas.note(str(role), marks)
        fraction, crack = found.section["windows"]
        near = table["x"][(table["fraction"] - fraction).abs() < 0.1]
        cracks = np.linspace(min([crack, *near]), max([crack, *near]))
        law = np.exp([terms_of(fraction, own) @ found.section["law"] for own in cracks])
        law -= found.section["offset"]
        canvas.note("fitted law", axes.plot(cracks, law, color="0.4", lw=0.8, gid="law")[0])
        star = axes.errorbar(crack, found.gamma_eff, found.error, fmt="k*", ms=9, mew=0, lw=1)
        canvas.note("the section", star)
        table.loc[len(table)] = ["section", fraction, crack, found.gamma_eff]
        tables.append(table.assign(name=name, error=[*[np.nan] * (len(table) - 1), found.error]))
    canvas.say(describe_omitted(shown, points, "sections"))
    return canvas.drawing(pd.concat(tables, ignore_index=True))
