"""Each law's projection, load and cut energy are those of one convex set and its dual."""

import numpy as np
import pytest
from cells import examples
from hypothesis import given
from hypothesis import strategies as st
from references.random_cells import Picture, cleaving_cell, random_cell

from ccmf.base.errors import InputError
from ccmf.geometry.composite import Composite
from ccmf.solver.arguments import Loading
from ccmf.solver.cut_cells.bounds.lower import proven_flux
from ccmf.solver.cut_cells.capacities import Capacities
from ccmf.solver.cut_cells.driver import frame_of, graph_of
from ccmf.solver.cut_cells.graph.graph import check_size
from ccmf.solver.cut_cells.laws.cleavage import CleavageLaw
from ccmf.solver.cut_cells.laws.directional import DirectionalLaw
from ccmf.solver.cut_cells.laws.isotropic import IsotropicLaw
from ccmf.solver.cut_cells.laws.law import Law
from ccmf.solver.grid.layout import Grid
from ccmf.solver.grid.threads import ThreadPool

# A random cell and its loading for each law.
CELLS = {
    IsotropicLaw: random_cell,
    DirectionalLaw: lambda seed: random_cell(seed, tensors=True),
    CleavageLaw: cleaving_cell,
}
every_law = pytest.mark.parametrize("kind", Law.__subclasses__())
seeds = st.integers(0, 2**32)


def graph_and_law(composite, loading):
    frame = frame_of(composite, loading)
    grid = Grid(frame.shape, frame.spacing, frame.repeats, np.float64, ThreadPool(1))
    graph = graph_of(composite, frame, grid)
    return graph, Capacities(composite, graph, frame).law(1.0)


class Edges:
    """All edges in plain arrays, of which `nodes` and `slots` are indexed [half, edge]."""

    def __init__(self, graph):
        listed, ndim = graph.exact, graph.grid.ndim
        axis, tail = np.divmod(np.arange(ndim * graph.dense), graph.dense)
        nodes = np.array([tail, (tail + listed.strides[axis].astype(int)) % graph.dense])
        self.nodes = np.hstack([nodes, [listed.tail, listed.head]])
        self.slots = np.hstack(
            [nodes + axis * graph.elements, [listed.tail_slot, listed.head_slot]]
        )
        kind = np.r_[axis, listed.kind]
        self.scale, self.normal = listed.inverse_spacing[kind], listed.normal[kind]
        self.weight = graph.weight

    def projected(self, law, z):
        factor, offset = projection = law.new_projection()
        law.project(*z, law.gamma, projection)
        return factor[self.slots] * z + (0 if offset is None else offset[self.slots]), projection

    def product(self, first, second):
        return np.sum(self.weight * first * second)


@every_law
@examples(15)
@given(seeds)
def test_the_projection_is_the_nearest_flow_whose_loads_fit(kind, seed):
    graph, law = graph_and_law(*CELLS[kind](seed))
    edges, random = Edges(graph), np.random.default_rng(seed)
    z = random.normal(0, 1, (2, len(graph.weight)))
    flow, projection = edges.projected(law, z)
    is_solid, is_uncut = law.gamma > 0, law.uncut(projection)
    assert type(law) is kind
    assert np.array_equal(is_uncut[is_solid], (law.loads(*z) <= law.gamma)[is_solid])
    assert law.loads(*flow) == pytest.approx(np.minimum(law.loads(*z), law.gamma), abs=1e-7)
    for spread in (0.01, 1, 100):
        other, _ = edges.projected(law, z + random.normal(0, spread, z.shape))
        assert edges.product(z - flow, other - flow) <= 1e-9


@every_law
@examples(10)
@given(seeds)
def test_a_cuts_energy_is_the_most_work_that_an_admissible_flow_does(kind, seed):
    graph, law = graph_and_law(*CELLS[kind](seed))
    edges, random = Edges(graph), np.random.default_rng(seed)
    phi = random.normal(0, 1, graph.elements) * (graph.region >= 0)
    opening = edges.normal + edges.scale * (phi[edges.nodes[1]] - phi[edges.nodes[0]])
    # These steps end with the best flow for the openings, and with the best way to share them.
    z = np.zeros((2, len(opening)))
    for step in range(400):
        flow, projection = edges.projected(law, z)
        if step % 133 == 1:
            energy, _ = next(law.cuts(projection, 0.5, phi.copy(), np.zeros(len(phi), bool)))
            speeds = flow.mean(axis=0) * (law.gamma[edges.slots % len(phi)] > 0).all(axis=0)
            overload = np.max(law.loads(speeds, speeds) / np.maximum(law.gamma, 1e-300))
            work = edges.product(speeds, opening) / graph.grid.voxels
            assert work <= energy * overload * (1 + 1e-9) + 1e-12
        z += np.mean(2 * flow - z, axis=0) + opening / 2 - flow
    assert energy == pytest.approx(work, rel=0.02, abs=1e-9)


def test_a_flow_proves_nothing_in_a_solid_that_has_no_loop():
    comb = np.zeros((8, 8), int)
    comb[1:7, 1] = comb[1:7:2, 1:7] = 1
    composite = Composite(Picture(np.full(2, 8), comb, np.arange(2), None), (8, 8), 1, {0: 0, 1: 1})
    graph, law = graph_and_law(composite, Loading.checked(2, [2, 1], spacing=[1, 1.3]))
    is_open = (law.gamma[Edges(graph).nodes] > 0).all(axis=0) & (graph.weight > 0)
    for flow in np.random.default_rng(0).normal(size=(200, len(is_open))):
        assert proven_flux(graph, law, law.gamma > 0, flow * is_open)[0] == 0


def test_slots_that_overflow_32_bits_are_refused():
    check_size(3 * 1100**3, (1100,) * 3)
    with pytest.raises(InputError, match=r"1200 x 1200 x 1200 voxels.*coarser grid"):
        check_size(3 * 1200**3, (1200,) * 3)
