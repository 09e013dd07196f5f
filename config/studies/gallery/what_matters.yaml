# yaml-language-server: $schema=../../study.schema.json
microstructure: {kind: spheres, shape: [48, 48], count: 12, equilibration: 0}
gamma: {matrix: 1}
normal: [1, 0.618]
design: {samples: 64}
sweep:
  microstructure.fraction: {from: 0.1, to: 0.5}
  gamma.sphere: {from: 0.1, to: 10, scale: log}
  microstructure.size_spread: {from: 0, to: 0.3}
