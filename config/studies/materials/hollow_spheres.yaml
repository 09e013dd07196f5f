# yaml-language-server: $schema=../../study.schema.json
# A syntactic foam: hollow spheres whose walls are five times as tough as the matrix.
microstructure: {kind: spheres, shape: [32, 32, 32], count: 20, fraction: 0.4, equilibration: 0}
gamma: {matrix: 1, sphere: 5, cavity: 0}
solver: {tol: 2e-3}
sweep:
  microstructure.wall: [0.025, 0.05, 0.075, 0.1, 0.2]
figures:
  - {xscale: log, xlabel: wall thickness / diameter}
