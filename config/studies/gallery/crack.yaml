# yaml-language-server: $schema=../../study.schema.json
# The crack among short, tough fibers: in 3D, and as a file for ParaView.
microstructure:
  kind: fibers
  shape: [48, 48, 48]
  fraction: 0.15
  diameter: 5
  aspect_ratio: 8
  orientation: [0.75, 0.19, 0.06]
gamma: {matrix: 1, fiber: 4}
figures: [crack]
fields: true
