# yaml-language-server: $schema=../../study.schema.json
# The touching pores of pores.yaml, after Monte Carlo moves have evened out their density.
microstructure:
  kind: spheres
  shape: [256, 256, 256]
  count: 200
  equilibration: 2000
  subvoxels: 1
gamma: {matrix: 1, sphere: 0}
normal: x
solver: {tol: 5e-3}
sweep:
  microstructure.fraction: [0.25, 0.4, 0.5]
  microstructure.seed: [0, 1]
figures:
  - {x: porosity, overlay: [{csv: pores.csv, label: paper}]}
