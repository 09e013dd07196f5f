# yaml-language-server: $schema=../../study.schema.json
# Grains with one weak plane each, on finer and finer grids.
microstructure: {kind: polycrystal, count: 60}
gamma:
  grain: {axial: 0.3, transverse: 1}
sweep:
  microstructure.shape: [[12, 12, 12], [24, 24, 24], [48, 48, 48]]
