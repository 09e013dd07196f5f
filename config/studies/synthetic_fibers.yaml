# yaml-language-server: $schema=../study.schema.json
# A synthetic stand-in for a scan, with fibers mostly along x, beside its generated twin.
gamma: {matrix: 1, fiber: 10}
solver: {tol: 5e-3}
sweep: {normal: [x, y, z]}
scenarios:
  scan:
    microstructure:
      kind: image
      path: ../images/synthetic_fibers.tif
      threshold: otsu
      phases: {0: matrix, 1: fiber}
      separate: [fiber]
      tiles: [2, 2, 1]
      downsample: 2
  twin:
    # From 'ccmf inspect --threshold otsu --separate 1', on a grid half as fine.
    microstructure:
      kind: fibers
      shape: [32, 28, 24]
      fraction: 0.1913
      diameter: 2.02
      aspect_ratio: 9.9
      orientation: [[0.613, -0.046, -0.005], [-0.046, 0.309, 0.011], [-0.005, 0.011, 0.078]]
    sweep: {microstructure.seed: [0, 1, 2]}
