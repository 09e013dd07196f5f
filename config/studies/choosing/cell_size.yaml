# yaml-language-server: $schema=../../study.schema.json
# Ever larger samples of one material: pores of the same size in voxels, and more of them.
microstructure: {kind: spheres, fraction: 0.3, subvoxels: 8}
gamma: {matrix: 1, sphere: 0}
solver: {tol: 2e-3}
sweep:
  microstructure.seed: {from: 0, to: 7}
scenarios:
  8 pores:
    microstructure: {count: 8, shape: [16, 16, 16]}
  27 pores:
    microstructure: {count: 27, shape: [24, 24, 24]}
  64 pores:
    microstructure: {count: 64, shape: [32, 32, 32]}
  216 pores:
    microstructure: {count: 216, shape: [48, 48, 48]}
figures:
  - {kind: errors, precision: 0.02}
