# yaml-language-server: $schema=../../study.schema.json
# Tough fibers, mostly along x, and the anisotropy that they cause.
microstructure:
  kind: fibers
  shape: [32, 32, 32]
  fraction: 0.18
  diameter: 2.67
  aspect_ratio: 16
  orientation: [0.75, 0.19, 0.06]
gamma: {matrix: 1, fiber: 6}
solver: {tol: 5e-3}
sweep:
  normal: {over: sphere, step: 22.5}
