"""Tensors are fitted to gamma_eff over all normals, and its convexity proves a band round it.

As a function of the vector n, gamma_eff is the largest `n . u` over the mean flows u. So it is
convex, and at least `|n . u|` for the mean flow of every solve.
"""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.spatial import ConvexHull, QhullError

from ccmf.analysis.lettering import TEXT
from ccmf.analysis.means import means, varied_settings
from ccmf.analysis.table import lines_of
from ccmf.store.records import Store
from ccmf.study.directions import fix_a_form, monomials
from ccmf.study.study import Study

ENTRIES = ("xx", "yy", "zz", "yz", "xz", "xy")
# One tensor will not do if it misses a value by this share more than that value's errors.
POOR_FIT = 0.02
# A tensor whose principal values agree within this share has no weakest normal.
ISOTROPIC = 0.005
# This margin covers the rounding of a mean flow.
FLOW_ROUNDING = 1e-5
# Values below this share of the largest weigh as if they were that large.
LEAST_VALUE = 0.01
SEARCHED_NORMALS = 20_000


class Form(NamedTuple):
    """A form gives gamma_eff to the power `order`, as a polynomial of that order in the normal."""

    order: int
    entries: dict[str, float]
    misfit: float
    """This is the largest relative error of the fit."""

    @classmethod
    def fitted(cls, normals: np.ndarray, values: np.ndarray, order: int) -> Self:
        terms, unit = monomials(normals, order), values.max() or 1
        matrix, scaled = np.column_stack([*terms.values()]), values / unit
        sizes = scaled.clip(LEAST_VALUE)

        def errors(entries: np.ndarray) -> np.ndarray:
            return ((matrix @ entries).clip(1e-30) ** (1 / order) - scaled) / sizes

        start = np.linalg.lstsq(matrix / sizes[:, None] ** order, (scaled / sizes) ** order)[0]
        entries = optimize.least_squares(errors, start).x
        named = dict(zip(terms, (entries * unit**order).tolist(), strict=True))
        return cls(order, named, float(abs(errors(entries)).max()))

    def at(self, normals: np.ndarray) -> np.ndarray:
        terms = monomials(normals, self.order)
        power = np.sum([self.entries[name] * terms[name] for name in terms], axis=0)
        return power.clip(0) ** (1 / self.order)


class ConvexBand(NamedTuple):
    """This band bounds the gamma_eff of one periodic cell for every normal."""

    faces: np.ndarray
    """These are the faces of the convex hull of the points `normal / upper`.

    Each is given by its unit normal, divided by its distance from the origin.
    """
    flows: np.ndarray
    margin: float
    cap: float = np.inf
    """No lower limit above this is proven."""

    @classmethod
    def of(
        cls, normals: np.ndarray, lower: np.ndarray, upper: np.ndarray, flows: np.ndarray
    ) -> Self:
        excess = np.max(abs(np.sum(normals * flows, axis=1)) - lower, initial=0)
        return cls(_faces(normals / upper[:, None]), flows, excess + FLOW_ROUNDING * upper.max())

    def lower(self, normals: np.ndarray) -> np.ndarray:
        return (abs(normals @ self.flows.T).max(axis=1) - self.margin).clip(0, self.cap)

    def upper(self, normals: np.ndarray) -> np.ndarray:
        return (normals @ self.faces.T).max(axis=1)

    @property
    def least(self) -> float:
        """No normal has a lower gamma_eff than this."""
        try:
            least = 1 / np.linalg.norm(_faces(self.flows), axis=1).max() - self.margin
            return float(np.clip(least, 0, self.cap))
        except QhullError:
            return 0.0


class Directions(NamedTuple):
    """These are the values and fits of cases that differ only in their normal and their cell."""

    settings: dict[str, Any]
    normals: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    tensor: Form
    quartic: Form | None
    bands: list[ConvexBand]
    """Each cell has a band. The list is empty unless all of them are proven."""

    @property
    def name(self) -> str:
        return TEXT.name(self.settings, [*self.settings])

    @property
    def ndim(self) -> int:
        return self.normals.shape[1]

    @property
    def needs_more(self) -> bool:
        misses = abs(self.tensor.at(self.normals) - self.values) - self.errors
        return bool((misses > POOR_FIT * self.values.max()).any())

    def columns(self) -> dict[str, Any]:
        axes = "xyz"[: self.ndim]
        squares, vectors = np.linalg.eigh(
            [[self.tensor.entries[min(a, b) + max(a, b)] for b in axes] for a in axes]
        )
        matrix = vectors * np.sqrt(squares.clip(0)) @ vectors.T
        own = {a + b: matrix[i, j] for i, a in enumerate(axes) for j, b in enumerate(axes)}
        columns = {f"G_{name}": own.get(name, np.nan) for name in ENTRIES}
        columns |= {"misfit": self.tensor.misfit, "one_tensor_will_do": not self.needs_more}
        least, most = np.sqrt(squares[[0, -1]].clip(0))
        is_isotropic = most - least <= ISOTROPIC * most
        columns |= _weakest("", np.where(is_isotropic, np.nan, vectors[:, 0]), least)
        if quartic := self.quartic:
            normals = spread_normals(len(axes), SEARCHED_NORMALS)
            weakest = normals[[quartic.at(normals).argmin()]]
            columns |= {f"A_{name}": entry for name, entry in quartic.entries.items()}
            columns["misfit_4"] = quartic.misfit
            columns |= _weakest("_4", weakest[0], quartic.at(weakest)[0])
        least = np.mean([band.least for band in self.bands]) if self.bands else np.nan
        return columns | {"proven_least": least}


def directions_table(study: Study, table: pd.DataFrame, store: Store) -> pd.DataFrame:
    found = directions_of(study, lines_of(study, table), store)
    rows = pd.DataFrame([own.settings | own.columns() for own in found])
    return rows if found else pd.DataFrame(columns=[*(f"G_{name}" for name in ENTRIES), "misfit"])


def directions_of(study: Study, lines: pd.DataFrame, store: Store) -> list[Directions]:
    """Return the fits of each series that has enough converged normals."""
    free = [name for name in varied_settings(lines, study.varying) if name != "normal"]
    lines = lines.assign(direction=[row.case.direction for row in lines["row"]])
    found = []
    for _, own in lines.groupby(free or ["study"], dropna=False, sort=False):
        ndim = len(own["row"].iloc[0].case.microstructure.grid())
        rows = means(own, ["direction"], "gamma_eff").dropna(subset="gamma_eff")
        if rows.empty or not fix_a_form(normals := np.array([*rows["direction"]])[:, :ndim], 2):
            continue
        # Student's interval of a few cells is so wide that any tensor would seem to do.
        rows["ci95"] = (2 * rows["std"] / np.sqrt(rows["cells"])).fillna(rows["ci95"])
        values, errors = rows["gamma_eff"].to_numpy(), rows[["ci95", "grid_error"]].sum(axis=1)
        tensor = Form.fitted(normals, values, 2)
        quartic = Form.fitted(normals, values, 4) if fix_a_form(normals, 4) else None
        own = own[own["direction"].isin(rows["direction"])]
        settings, bands = own[free].iloc[0].to_dict(), [] if study.accuracy else _bands(own, store)
        found.append(Directions(settings, normals, values, errors.values, tensor, quartic, bands))
    return found


def spread_normals(ndim: int, count: int) -> np.ndarray:
    """Return unit normals that are spread evenly over half of all directions."""
    shares = (np.arange(count) + 0.5) / count
    if ndim == 2:
        return np.column_stack([np.cos(np.pi * shares), np.sin(np.pi * shares)])
    angles, radii = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - shares**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), shares])


def _bands(lines: pd.DataFrame, store: Store) -> list[ConvexBand]:
    bands = []
    for _, cell in lines.groupby(lines["row"].map(lambda row: row.case.microstructure_key)):
        flows = [store.read_solve(key).get("mean_flow") for key in cell["case"]]
        if not (all(flows) and (cell["upper"] > 0).all()):
            return []
        normals = np.array([row.case.loading.normal for row in cell["row"]])
        if np.linalg.matrix_rank(normals) < normals.shape[1]:
            return []
        lower, upper = cell[["lower", "upper"]].to_numpy(float).T
        band = ConvexBand.of(normals, lower, upper, np.array(flows))
        bands.append(band._replace(cap=_least_mixture(cell.iloc[0])))
    return bands


def _least_mixture(line: pd.Series) -> float:
    """Return the rule of mixtures, which cut cells report if their graph's value is higher."""
    case = line["row"].case
    gammas = {phase: energy.least for phase, energy in case.material.gamma.items()}
    mixture = sum(line[f"fraction.{phase}"] * gamma for phase, gamma in gammas.items())
    return mixture if case.scheme.has_graph else np.inf


def _faces(points: np.ndarray) -> np.ndarray:
    equations = ConvexHull(np.concatenate([points, -points])).equations
    return equations[:, :-1] / -equations[:, -1:]


def _weakest(suffix: str, normal: np.ndarray, value: float) -> dict[str, float]:
    normal = normal * np.sign(normal[abs(normal).argmax()])
    names = (f"weakest{suffix}{axis}" for axis in ("", "_x", "_y", "_z"))
    return dict(zip(names, [float(value), *normal.round(3) + 0.0, 0.0], strict=False))
