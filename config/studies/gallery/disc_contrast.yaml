# yaml-language-server: $schema=../../study.schema.json
# From weak discs to tough ones: curves in panels, the proven band, and where the crack runs.
microstructure: {kind: spheres, shape: [128, 128], count: 24, gap: 0.08}
gamma: {matrix: 1}
sweep:
  gamma.sphere: [0.1, 0.5, 1.2, 2, 10]
  microstructure.fraction: [0.4, 0.6]
  normal: [x, [1, 1]]
figures:
  - {x: contrast, hue: microstructure.fraction, panels: normal, normalize: gamma.matrix}
  - {kind: band, where: {normal: x, microstructure.fraction: 0.6}}
  - {kind: areas, where: {normal: x, microstructure.fraction: 0.6}}
  - kind: slices
    where: {normal: x, microstructure.fraction: 0.6, gamma.sphere: [0.1, 1.2, 10]}
  - {kind: convergence, where: {normal: x, microstructure.fraction: 0.6, gamma.sphere: 10}}
