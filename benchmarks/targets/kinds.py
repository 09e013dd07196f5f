"""Continuous fibers, graded polyhedra and foams."""

import itertools
import time

import numpy as np
from composites import case_of, solved

from ccmf.geometry.sampling import Lattice
from ccmf.microstructures.geometry.fractions import region_fractions
from targets import Line, within
from targets.infinite_volume import agree, estimate_of

SIEVES = {2: 0, 4: 0.3, 8: 0.6, 16: 1}
AGGREGATE = {"form": "polyhedron", "fraction": 0.5, "grading": SIEVES}
CONCRETE = {
    "microstructure": {"kind": "particles", "populations": {"aggregate": AGGREGATE}},
    "gamma": {"matrix": 1, "aggregate": 3},
    "interface": {"matrix": {"aggregate": 0.5}},
}
POROUS = {"solid": 1, "pore": 0}


def fibers(fraction, axis, **cell):
    fiber = {"form": "continuous_fiber", "fraction": fraction, "axis": axis}
    return {"kind": "particles", "populations": {"fiber": fiber}, **cell}


def error_along_fibers(fraction, axis, shape, fiber=10, **settings):
    """Against the rule of mixtures. `fiber` has the energy 10 along its axis."""
    cell, gamma = fibers(fraction, axis, shape=shape, count=12), {"matrix": 1, "fiber": fiber}
    return solved(cell, gamma, normal=axis, **settings).gamma_eff / (1 + 9 * fraction) - 1


def along_continuous_fibers():
    errors = [error_along_fibers(f, axis, [16] * 3) for f in (0.3, 0.65) for axis in "xyz"]
    yield within("along continuous fibers at 30 and 65 %, 16³: the rule of mixtures", errors, 1)
    more = {"fiber": {"axial": 10, "transverse": 2}, "interface": {"matrix": {"fiber": 0.1}}}
    errors = [error_along_fibers(0.65, axis, [16] * 3, **more) for axis in "xyz"]
    yield within("the same with a weak interface and `transverse`", errors, 1)


def across_continuous_fibers():
    """The same material has two descriptions, which are drawn and solved independently."""
    energies = {"gamma": {"matrix": 1, "fiber": 10}, "interface": {"matrix": {"fiber": 0.3}}}
    cells = fibers(0.6, "y"), fibers(0.6, "z", shape=[128, 128])
    found = [estimate_of({"microstructure": cell} | energies, 0.05) for cell in cells]
    yield agree("across 60 % continuous fibers with a weak interface, in 3D and in 2D", found)


def passing_shares(population, sieves, shape, count, seed=0):
    """Return the fraction, and the share of it that passes each sieve, from the samples alone."""
    cell = {"kind": "particles", "shape": shape, "count": count, "seed": seed}
    kind = case_of(cell | {"populations": {"a": population}}, {"matrix": 1, "a": 1}).microstructure
    geometry = kind.geometry(False)[0]
    shares = region_fractions(geometry, Lattice(tuple(shape), 8, True))
    volumes = np.bincount(geometry._copies[0], shares[geometry.region_labels == 1])
    # The unit of the sieves is that in which the curve has this mean volume.
    (low, high), rises = (
        np.array([*itertools.pairwise(sieves)], float).T,
        np.diff([*sieves.values()]),
    )
    ndim = len(shape)
    number = np.sum(rises * (low**-ndim - high**-ndim) / (ndim * np.log(high / low)))
    sizes = (volumes / volumes.mean() / number) ** (1 / ndim)
    return volumes.sum(), [np.average(sizes <= sieve, weights=volumes) for sieve in sieves]


def sieve_shares():
    curves = SIEVES, {4: 0, 8: 0.5, 16: 1}, {2: 0, 4: 0.4, 8: 0.4, 16: 1}
    for form in ("polyhedron", "sphere"):
        misses, errors = [], []
        for seed, sieves in enumerate(curves):
            population = {"form": form, "fraction": 0.5, "grading": sieves}
            fraction, shares = passing_shares(population, sieves, [24] * 3, 500, seed)
            misses += np.abs(np.subtract(shares, [*sieves.values()])).tolist()
            errors.append(fraction / 0.5 - 1)
        what, worst = f"500 of form {form}, 3 gradings: each sieve's share", max(misses)
        yield Line(what, f"within {worst:.3f}", "within 0.03", worst <= 0.03)
        yield within("their fraction of 50 %", errors, 1)


def _timed(settings):
    started = time.process_time()
    estimate = estimate_of(settings, 0.05)
    seconds = time.process_time() - started
    figures = f"{estimate.gamma_eff:.4g} ± {estimate.error:.2g}, {estimate.status}, {seconds:.0f} s"
    return estimate, seconds, figures


def foams():
    for cells, porosity in itertools.product(("open", "closed"), (0.7, 0.85, 0.95)):
        cell, solid = {"kind": "foam", "cells": cells, "porosity": porosity}, 1 - porosity
        family = case_of(cell, POROUS).family()
        errors = [family.cell(0, k).build().fractions[0] / solid - 1 for k in range(3)]
        yield within(f"{cells} foam, porosity {porosity}, 3 coarsest cells: the solid", errors, 3)
        estimate, _, figures = _timed({"microstructure": cell, "gamma": POROUS})
        value, error = estimate.gamma_eff, estimate.error
        is_met = estimate.status == "reached" and error / 0.05 <= value < solid - error
        yield Line("its value at 0.05", figures, f"reached, and below {solid:.2g}", is_met)


def concrete():
    estimate, seconds, figures = _timed(CONCRETE)
    is_met = estimate.status == "reached" and seconds <= 180
    yield Line("concrete at 0.05", figures, "reached within 180 s of CPU time", is_met)
