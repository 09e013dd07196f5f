# yaml-language-server: $schema=../../study.schema.json
# Grains with one weak plane each: turned at random, and with their normals gathered round x.
microstructure: {kind: polycrystal, shape: [96, 96], count: 60}
gamma:
  grain: {axial: 0.3, transverse: 1}
solver: {tol: 2e-3}
sweep:
  normal: {over: xy, step: 15}
scenarios:
  no texture: {}
  texture:
    microstructure: {texture: {axis: [1, 0, 0], spread: 25}}
