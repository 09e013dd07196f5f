# yaml-language-server: $schema=../../study.schema.json
# The value against the iteration count, with the paper's settings and with the default ones.
# The first solve may end at 5000 iterations, from which the paper's value no longer changes.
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
normal: x
scenarios:
  paper's settings:
    solver:
      penalty: barzilai_borwein
      damping: 0.25
      stop: residual
      tol: 1e-4
      max_iterations: 5000
  default:
    solver: {tol: 1e-2}
figures: [convergence]
