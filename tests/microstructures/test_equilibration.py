"""Monte Carlo moves turn a packing of spheres into the fluid of hard spheres."""

import math

import numpy as np
import pytest
from cells import examples
from geometries import CUT, SPHERES, kind_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree


@examples(12)
@given(
    st.sampled_from([[30, 20], [40, 8], [12, 11, 10]]),
    st.sampled_from([6, 40]),
    st.sampled_from([0, 0.3]),
    st.sampled_from([0, 0.1]),
    st.integers(0, 100),
)
def test_spheres_move_and_keep_their_sizes_and_their_gap(shape, count, spread, gap, seed):
    cell = SPHERES | CUT | {"shape": shape, "count": count, "fraction": 0.25, "seed": seed}
    cell |= {"size_spread": spread, "gap": gap}
    (start, sizes), (centres, radii) = (
        kind_of(cell | {"equilibration": n}).pack() for n in (0, 80)
    )
    assert np.array_equal(radii, sizes)
    assert (centres != start).all()
    box, (first, second) = np.divide(shape, max(shape)), np.triu_indices(count, 1)
    apart = np.linalg.norm((centres[first] - centres[second] + box / 2) % box - box / 2, axis=1)
    assert (apart >= (1 + gap - 1e-9) * (radii[first] + radii[second])).all()


def test_a_seed_repeats_and_some_moves_are_the_default():
    default, stated, some, again = (
        kind_of(SPHERES | more).pack()[0]
        for more in ({}, {"equilibration": 300}, {"equilibration": 9}, {"equilibration": 9})
    )
    assert np.array_equal(default, stated)
    assert np.array_equal(some, again)


def test_the_contacts_are_those_of_carnahan_and_starling():
    def at_contact(moves, shell=0.03):
        """The pair correlation in a thin shell."""
        cell = SPHERES | {"shape": [64] * 3, "count": 2000, "fraction": 0.3, "equilibration": moves}
        centres, radii = kind_of(cell).pack()
        diameter = 2 * radii[0]
        pairs = len(KDTree(centres, boxsize=1).query_pairs(diameter * (1 + shell)))
        return pairs / (2000**2 / 2 * 4 / 3 * math.pi * diameter**3 * ((1 + shell) ** 3 - 1))

    # Some 500 pairs scatter by 4.5 %, and the correlation falls by 4 % across half the shell.
    fluid = (1 - 0.3 / 2) / (1 - 0.3) ** 3
    assert at_contact(300) == pytest.approx(fluid, rel=0.15)
    assert at_contact(0) > 2 * fluid
