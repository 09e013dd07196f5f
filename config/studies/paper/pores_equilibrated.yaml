# yaml-language-server: $schema=../../study.schema.json
# The pores of pores.yaml that differ most from the paper, after Monte Carlo moves have evened out
# their density.
microstructure:
  kind: spheres
  shape: [256, 256, 256]
  count: 200
  fraction: 0.4
  equilibration: 2000
  subvoxels: 1
gamma: {matrix: 1, sphere: 0}
normal: x
solver: {tol: 5e-3}
sweep:
  microstructure.seed: [0, 1, 2]
