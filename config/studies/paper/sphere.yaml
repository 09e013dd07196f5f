# yaml-language-server: $schema=../../study.schema.json
# A plane misses the tough sphere, so gamma_eff is 1. The fields show each grid's artifacts.
microstructure: {kind: single_sphere, shape: [64, 64, 64], diameter: 32, subvoxels: 1}
gamma: {matrix: 1, sphere: 10}
normal: x
solver: {penalty: constant, stop: residual, tol: 1e-4}
sweep:
  solver.discretization: [ccmf, rotated, moulinec_suquet]
figures: [slices]
