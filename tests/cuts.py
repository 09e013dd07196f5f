"""Materials with a few known cuts, whose gamma_eff is exact at any gamma."""

import numpy as np
from drawing import pretended
from hypothesis import strategies as st

from ccmf.analysis.band import ProvenBand

AREAS = st.floats(0.01, 3) | st.just(0.0)
CUTS = st.lists(st.tuples(AREAS, AREAS), min_size=1, max_size=5)
GAMMAS = st.lists(st.floats(0.01, 100) | st.just(0.0), min_size=2, max_size=5, unique=True)


def least_energy(cuts, gamma):
    return np.min([outside + inside * gamma for outside, inside in cuts], axis=0)


def band_of(cuts, gamma, slack=0.0, has_areas=True):
    """Of a material whose only cuts have these areas outside and inside the phase."""
    cuts, gamma = np.array(cuts, float), np.array(gamma, float)
    energies = cuts[:, :1] + cuts[:, 1:] * gamma
    best = cuts[energies.argmin(axis=0)] * (1 if has_areas else np.nan)
    return ProvenBand(gamma, energies.min(axis=0) * (1 - slack), energies.min(axis=0), *best.T)


def of_two_cuts(folder, sweep, **content):
    """Exact solves of a cell whose only cuts have the areas (0.5, 0.5) and (1.5, 0)."""

    def value(case):
        return min(sum(case.gamma.values()) / 2, 1.5 * case.gamma["matrix"])

    results = pretended(folder, value, sweep=sweep, gap=0, **content)
    bypasses = results.table["contrast"] > 2
    results.table["area.matrix"] = np.where(bypasses, 1.5, 0.5)
    results.table["area.sphere"] = np.where(bypasses, 0, 0.5)
    return results
