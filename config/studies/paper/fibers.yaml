# yaml-language-server: $schema=../../study.schema.json
# Short fibers, mostly along x, 50 times as tough as the matrix.
# The paper states no least distance between fibers. This one keeps them apart on the grid.
microstructure:
  kind: fibers
  shape: [256, 256, 256]
  count: 376
  diameter: 8
  aspect_ratio: 20
  orientation: [0.75, 0.19, 0.06]
  gap: 0.2
  subvoxels: 1
gamma: {matrix: 1, fiber: 50}
solver: {tol: 1e-2}
scenarios:
  apart:
    sweep:
      microstructure.seed: [0, 1, 2]
      normal: [x, y, z]
  touching:
    microstructure: {gap: 0}
    normal: z
    solver: {tol: 5e-3}
figures:
  - {kind: crack, where: {scenario: apart}}
