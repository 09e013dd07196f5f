"""The solver and a material know an energy only through its interface."""

from dataclasses import dataclass

import numpy as np
import pytest
from composites import case_of, solve_composite
from hypothesis import given, settings
from hypothesis import strategies as st
from references.random_cells import Picture
from scipy.spatial.transform import Rotation

from ccmf.base.prose import prose
from ccmf.geometry.composite import Composite
from ccmf.geometry.energies import Directional, Energy
from ccmf.geometry.energies.energy import Sites
from ccmf.solver.arguments import Loading
from ccmf.study.row import path_of

# Four layers across x, each a region of the same label. Their boundaries lie within voxels.
LAYERS = Picture(np.full(2, 8), (np.indices((64, 64))[0] + 4) // 16 % 4, np.zeros(4, int), None)


@dataclass(frozen=True)
class ByRegion(Energy):
    """Each region has its own energy, and an interface has the mean of its two sides'."""

    values: tuple[float, ...]

    @property
    def numbers(self):
        return {f".{region}": value for region, value in enumerate(self.values)}

    def identity(self):
        return "by region", self.values

    def describe(self):
        return prose("{values}, by region", self)

    def least_at(self, sites):
        return np.array(self.values)[sites.regions].mean(axis=0)


@pytest.mark.parametrize(
    ("gamma", "interface", "normal", "exact"),
    [
        (ByRegion((4, 2, 3, 7)), {}, "x", 2),
        (ByRegion((4, 2, 3, 7)), {}, "y", 4),
        (5, {(0, 0): ByRegion((4, 1, 2, 7))}, "x", 1.5),
    ],
)
def test_an_energy_that_differs_between_regions_needs_no_change_of_the_solver(
    gamma, interface, normal, exact
):
    composite = Composite(LAYERS, (8, 8), 8, {0: gamma}, interface)
    solution = solve_composite(composite, Loading.checked(2, normal))
    assert solution.gamma_eff == pytest.approx(exact, rel=2e-3)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32), st.floats(0.01, 100))
def test_a_directional_cost_keeps_to_its_range_and_rotates_with_the_material(seed, axial):
    random = np.random.default_rng(seed)
    energy = Directional(axial=axial, transverse=1, axis=random.normal(size=3).tolist())
    rotation = Rotation.random(rng=random).as_matrix()
    normals = Rotation.random(9, rng=random).apply([0, 0, 1])
    sites = Sites(LAYERS, np.zeros((1, 9), int), lambda vector: np.tile(vector, (9, 1)))
    costs, axis = energy.cost_at(sites, normals, 0), energy.unit_axis
    tensor = np.eye(3) + (axial - 1) * np.outer(axis, axis)
    assert costs == pytest.approx(np.linalg.norm(normals @ tensor, axis=1))
    assert energy.least - 1e-12 <= costs.min() <= costs.max() <= energy.most + 1e-12
    assert energy.rotated(rotation).cost_at(sites, normals @ rotation.T, 0) == pytest.approx(costs)


def test_a_material_gives_its_energies_in_the_form_that_stored_results_hold():
    cell = {"kind": "laminate", "shape": [8, 8], "fraction": 0.5, "axis": "x"}
    gamma = {"matrix": 1, "layer": {"axial": 3, "transverse": 2, "axis": [0, 5]}}
    material = case_of(cell, gamma, interface={"matrix": {"layer": 0.5}}).material
    assert material.identity() == {"gamma": {0: 1, 1: (3, 2, (0, 1, 0))}, "interface": {"0 1": 0.5}}
    assert material.energies == {
        "gamma.matrix": 1,
        "gamma.layer.axial": 3,
        "gamma.layer.transverse": 2,
        "interface.matrix.layer": 0.5,
    }
    assert (material.constants, material.is_isotropic) == ({"matrix": 1}, False)


@pytest.mark.parametrize(
    "path", [["gamma", "Ti6.4"], ["gamma", "Ti6.4", "axial"], ["gamma", "axis"]], ids=".".join
)
def test_a_dotted_name_is_parted_at_the_settings_of_an_energy(path):
    assert path_of(".".join(path)) == path
