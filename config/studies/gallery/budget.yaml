# yaml-language-server: $schema=../../study.schema.json
# Five packings of pores, each on four grids: the extrapolation, and the error budget.
microstructure: {kind: spheres, count: 60, gap: 0.2, equilibration: 0}
gamma: {matrix: 1, sphere: 0}
sweep:
  microstructure.fraction: [0.2, 0.4]
  microstructure.shape: [[48, 48], [96, 96], [192, 192], [384, 384]]
  microstructure.seed: [0, 1, 2, 3, 4]
figures:
  - {kind: errors, precision: 0.02}
