# yaml-language-server: $schema=../../study.schema.json
# Tough spheres in a coating that is thinner than a voxel.
microstructure: {kind: spheres, shape: [32, 32, 32], count: 20, fraction: 0.3, gap: 0.15, equilibration: 0}
gamma: {matrix: 1, sphere: 10}
solver: {tol: 2e-3}
sweep:
  gamma.coating: [0.1, 0.3, 1, 3, 10]
  microstructure.coating: [0.05, 0.1]
figures:
  - {kind: slices, where: {gamma.coating: [0.1, 10], microstructure.coating: 0.1}}
