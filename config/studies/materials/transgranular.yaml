# yaml-language-server: $schema=../../study.schema.json
# Cubic grains that cleave on {100}: the transgranular share against the boundaries' energy.
microstructure: {kind: polycrystal, shape: [24, 24, 24], count: 60}
symmetry: {grain: cubic}
gamma:
  grain: {cleavage: {cube: {plane: [1, 0, 0], energy: 1}}, otherwise: 3}
normal: [1, 0.618, 0.382]
solver: {tol: 5e-3}
sweep:
  interface.grain.grain: [0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.7, 2]
scenarios:
  3D: {}
  columns in 2D:
    microstructure: {shape: [64, 64]}
    normal: [1, 0.618]
figures:
  - {name: share, y: transgranular}
