# yaml-language-server: $schema=../../study.schema.json
# The touching pores of pores.yaml on cut cells, as they are and after Monte Carlo moves.
microstructure:
  {kind: spheres, shape: [64, 64, 64], count: 200, equilibration: 0, subvoxels: 8}
gamma: {matrix: 1, sphere: 0}
normal: x
solver: {tol: 5e-3}
scenarios:
  touching:
    sweep:
      microstructure.fraction: [0.05, 0.25, 0.4, 0.5]
      microstructure.seed: [0, 1, 2, 3, 4]
  equilibrated:
    microstructure: {equilibration: 2000}
    sweep:
      microstructure.fraction: [0.25, 0.4, 0.5]
      microstructure.seed: [0, 1, 2]
figures:
  - {x: porosity, overlay: [{csv: pores.csv, label: paper}]}
