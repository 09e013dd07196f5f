# yaml-language-server: $schema=../../study.schema.json
# One bound sand, read as three materials. The paper gives the fractions, but not the grains'
# shapes, number or least distance, the resolution or the normal.
microstructure:
  kind: sand
  shape: [192, 192, 192]
  count: 200
  grain_fraction: 0.586
  binder_fraction: 0.013
  subvoxels: 1
normal: x
solver: {tol: 5e-3}
sweep:
  microstructure.gap: [0, 0.05]
  microstructure.seed: [0, 1, 2]
scenarios:
  porous:
    gamma: {matrix: 0, grain: 1, binder: 1}
  tough grains:
    gamma: {matrix: 1, grain: 10, binder: 1}
  weak grains:
    gamma: {matrix: 10, grain: 1, binder: 10}
figures:
  - {kind: crack, where: {microstructure.gap: 0.05}}
