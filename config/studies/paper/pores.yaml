# yaml-language-server: $schema=../../study.schema.json
# Equal spherical pores. The paper does not say how near two may come, and that matters.
microstructure:
  {kind: spheres, shape: [256, 256, 256], count: 200, equilibration: 0, subvoxels: 1}
gamma: {matrix: 1, sphere: 0}
normal: x
solver: {tol: 5e-3}
sweep:
  microstructure.fraction: [0.05, 0.25, 0.4, 0.5]
  microstructure.gap: [0, 0.05]
  microstructure.seed: [0, 1, 2, 3, 4]
figures:
  - {x: porosity, overlay: [{csv: pores.csv, label: paper}]}
  - {kind: crack, where: {microstructure.fraction: [0.05, 0.25, 0.5], microstructure.gap: 0.05}}
