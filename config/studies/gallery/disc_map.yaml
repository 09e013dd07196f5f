# yaml-language-server: $schema=../../study.schema.json
# Two swept numbers: a map, and curves in ordered colours.
microstructure: {kind: spheres, shape: [64, 64], count: 12, gap: 0.08}
gamma: {matrix: 1}
sweep:
  microstructure.fraction: {from: 0.1, to: 0.6, step: 0.1}
  gamma.sphere: {from: 0.1, to: 10, count: 9, scale: log}
