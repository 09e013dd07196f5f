# yaml-language-server: $schema=../../study.schema.json
# A square array of holes, in every direction.
microstructure: {kind: single_sphere, shape: [64, 64]}
gamma: {matrix: 1, sphere: 0}
sweep:
  microstructure.diameter: [16, 32, 48]
  normal: {over: xy, step: 10}
