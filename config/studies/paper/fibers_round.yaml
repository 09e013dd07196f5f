# yaml-language-server: $schema=../../study.schema.json
# The fibers of fibers.yaml with round ends, and the same total length.
microstructure:
  kind: fibers
  shape: [256, 256, 256]
  count: 376
  diameter: 8
  aspect_ratio: 20
  orientation: [0.75, 0.19, 0.06]
  gap: 0.2
  ends: round
  subvoxels: 1
gamma: {matrix: 1, fiber: 50}
normal: x
solver: {tol: 1e-2}
