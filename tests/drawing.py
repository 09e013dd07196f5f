"""What the tests of figures and statistics share."""

from collections import namedtuple
from types import MappingProxyType, SimpleNamespace

import numpy as np
from support import solve_study, study_of

from ccmf.analysis.table import values_table
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw

SEED, FRACTION = "microstructure.seed", "microstructure.fraction"
CELL = {"kind": "spheres", "shape": [32, 32], "count": 3, "fraction": 0.25}


class Drawn(namedtuple("Drawn", "figure data caption")):
    """A drawing that unpacks into what most tests look at."""

    side_files = MappingProxyType({})


def solved(folder, content, name="study"):
    return Results(*solve_study(folder, content, name))


def pretended(folder, value, name="study", stopped=lambda case: False, gap=1e-3, **content):
    """Results with no solve: gamma_eff is `value(case)`, in the middle of its bounds."""
    content = {"microstructure": CELL, "gamma": {"matrix": 2, "sphere": 0}} | content
    study = study_of(folder, content, name)
    cases = {row.case.key: row.case for row in study.rows}

    def read_solve(key):
        case, share = cases[key], getattr(cases[key].microstructure, "fraction", 0.5)
        result = {"gamma_eff": value(case), "iterations": 1, "seconds": 1}
        result |= {"lower": value(case) - gap / 2, "upper": value(case) + gap / 2}
        result["status"] = "time_limit" if stopped(case) else "converged"
        return {"microstructure": {"fractions": {0: 1 - share, 1: share}}, "result": result}

    store = SimpleNamespace(read_solve=read_solve, has_value=lambda row: True)
    return Results(study, values_table(study, store), store)


def drawing_of(results, name="gamma_eff"):
    return Drawn(*draw(results.study.figure(name), results)[:3])


def drawn(axes, role):
    """The points of each line with that role."""
    return [np.asarray(line.get_xydata()) for line in axes.lines if line.get_gid() == role]


def legend(figure):
    return [text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts()]
