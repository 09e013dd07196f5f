# yaml-language-server: $schema=../../study.schema.json
# Short tough fibers, from debonded to well bonded.
microstructure:
  kind: fibers
  shape: [40, 40, 40]
  count: 40
  fraction: 0.18
  aspect_ratio: 10
  orientation: [0.75, 0.19, 0.06]
gamma: {matrix: 1, fiber: 10}
solver: {tol: 5e-3}
sweep:
  interface.matrix.fiber: [0, 0.1, 0.25, 0.5, 0.75, 1]
  normal: [x, z]
figures:
  - {kind: crack, where: {normal: x, interface.matrix.fiber: [0.1, 1]}}
