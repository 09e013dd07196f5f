# yaml-language-server: $schema=../../study.schema.json
# From intergranular to transgranular fracture, as the grain boundaries get tougher.
microstructure: {kind: polycrystal, shape: [32, 32, 32], count: 60}
gamma: {grain: 1}
sweep:
  interface.grain.grain: [0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
figures:
  - {kind: crack, where: {interface.grain.grain: [0.3, 0.7, 0.9]}}
