# yaml-language-server: $schema=../../study.schema.json
# The cells of fibers.yaml and fibers_round.yaml on cut cells, with voxels four times as wide.
microstructure:
  kind: fibers
  shape: [64, 64, 64]
  count: 376
  diameter: 2
  aspect_ratio: 20
  orientation: [0.75, 0.19, 0.06]
  gap: 0.2
  subvoxels: 8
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
  round ends:
    microstructure: {ends: round}
    normal: x
    sweep:
      microstructure.seed: [0, 1, 2]
