# yaml-language-server: $schema=../../study.schema.json
# The crack cuts ever fewer fibers as they get tougher, until it bypasses them all.
microstructure:
  kind: fibers
  shape: [256, 256, 256]
  count: 376
  diameter: 8
  aspect_ratio: 20
  orientation: [0.75, 0.19, 0.06]
  gap: 0.2
  subvoxels: 1
gamma: {matrix: 1}
normal: x
solver: {tol: 1e-2}
sweep:
  gamma.fiber: [1, 10, 20, 30, 40, 50, 100]
