microstructure: {kind: spheres, shape: [16, 16], count: 3, fraction: 0.3}
gamma: {matrix: 1}
normal: [2, 1]
sweep:
  gamma.sphere: [0, 0.5, 2, 5]
  microstructure.seed: [0, 1]
figures:
  - {kind: slices, where: {gamma.sphere: 5}}
