# yaml-language-server: $schema=../../study.schema.json
# The crack among short, tough fibers, which it pulls out. Also as files for ParaView.
microstructure:
  kind: fibers
  shape: [48, 48, 48]
  fraction: 0.2
  diameter: 3.6
  aspect_ratio: 5
  orientation: [0.8, 0.14, 0.06]
gamma: {matrix: 1, fiber: 3.5}
interface: {matrix: {fiber: 0.4}}
figures: [crack]
fields: true
