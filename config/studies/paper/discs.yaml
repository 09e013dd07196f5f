# yaml-language-server: $schema=../../study.schema.json
# The cross section of a unidirectional composite, solved by an interior-point method.
# The paper does not say how near two discs may come.
microstructure:
  {kind: spheres, shape: [128, 128], count: 32, fraction: 0.5, equilibration: 0, subvoxels: 1}
gamma: {matrix: 1, sphere: 10}
normal: x
solver: {method: ecos, tol: 1e-5}
sweep:
  microstructure.gap: [0, 0.1]
  microstructure.seed: [0, 1, 2, 3, 4]
  solver.discretization: [ccmf, rotated]
figures:
  - {kind: slices, where: {microstructure.gap: 0.1}}
