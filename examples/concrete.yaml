# Angular aggregate in a mortar with air voids. The energies are not measurements.
microstructure:
  kind: particles
  count: 60
  populations:
    aggregate: {form: polyhedron, fraction: 0.4, grading: {4: 0, 8: 0.5, 16: 1}}
  inside:
    matrix: {kind: particles, count: 20, populations: {air: {form: sphere, fraction: 0.04}}}
gamma: {matrix: 1, aggregate: 3, air: 0}
interface:
  aggregate: {matrix: 0.5}
