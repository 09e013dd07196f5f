# yaml-language-server: $schema=../../study.schema.json
# Pores, tough spheres and tough fibers, each on finer and finer grids of both schemes.
solver: {tol: 2e-3}
sweep:
  microstructure.subvoxels: [8, 1]
  microstructure.shape: [[24, 24, 24], [32, 32, 32], [48, 48, 48], [64, 64, 64]]
scenarios:
  pores:
    microstructure: {kind: spheres, count: 30, fraction: 0.35, equilibration: 0}
    gamma: {matrix: 1, sphere: 0}
  tough spheres:
    microstructure: {kind: spheres, count: 40, fraction: 0.45, equilibration: 0}
    gamma: {matrix: 1, sphere: 10}
  tough fibers:
    microstructure:
      {kind: fibers, count: 40, fraction: 0.18, aspect_ratio: 10, orientation: [0.75, 0.19, 0.06]}
    gamma: {matrix: 1, fiber: 50}
