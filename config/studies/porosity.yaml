# yaml-language-server: $schema=../study.schema.json
# How porosity weakens a solid, for two shapes of pore.
microstructure: {shape: [32, 32, 32], subvoxels: 8}
normal: x
solver: {tol: 5e-3}
sweep:
  microstructure.seed: [0, 1, 2]
scenarios:
  spherical pores:
    microstructure: {kind: spheres, count: 16}
    gamma: {matrix: 1, sphere: 0}
    sweep:
      microstructure.fraction: [0.1, 0.25, 0.4]
  blobs:
    microstructure: {kind: blobs, feature_size: 10}
    gamma: {solid: 1, pore: 0}
    sweep:
      microstructure.porosity: [0.1, 0.25, 0.4]
