# yaml-language-server: $schema=../study.schema.json
# An imported grey image: a synthetic stand-in for a scan, with fibers mostly along x.
microstructure:
  kind: image
  path: ../images/synthetic_fibers.tif
  threshold: otsu
  phases: {0: matrix, 1: fiber}
  downsample: 2
  subvoxels: 4
gamma: {matrix: 1}
boundary: mirror
solver: {tol: 5e-3}
sweep:
  gamma.fiber: [1, 2, 5, 10]
  normal: [x, y, z]
