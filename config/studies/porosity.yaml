# yaml-language-server: $schema=../study.schema.json
# How porosity weakens a solid, for two shapes of pore.
microstructure: {shape: [24, 24, 24], subvoxels: 8}
normal: x
sweep:
  microstructure.seed: [0, 1, 2]
scenarios:
  spherical pores:
    microstructure: {kind: spheres, count: 30}
    gamma: {matrix: 1, sphere: 0}
    sweep:
      microstructure.fraction: [0.05, 0.2, 0.35, 0.5]
  blobs:
    microstructure: {kind: blobs, feature_size: 5}
    gamma: {solid: 1, pore: 0}
    sweep:
      microstructure.porosity: [0.05, 0.2, 0.35, 0.5]
