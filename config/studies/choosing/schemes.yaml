# yaml-language-server: $schema=../../study.schema.json
# Round holes, some of which touch, on the plain grid and on cut cells. The exact value is the
# length of the shortest path from hole to hole that goes once round the cell.
microstructure: {kind: spheres, count: 32, fraction: 0.4, equilibration: 0}
gamma: {matrix: 1, sphere: 0}
sweep:
  microstructure.shape: [[64, 64], [96, 96], [128, 128], [192, 192], [256, 256], [512, 512]]
scenarios:
  cut cells:
    microstructure: {subvoxels: 8}
  plain grid:
    microstructure: {subvoxels: 1}
figures:
  - {kind: resolution, exact: 0.06299, xscale: log}
