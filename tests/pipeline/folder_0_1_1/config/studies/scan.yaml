microstructure: {kind: image, path: scan.npy, threshold: otsu, downsample: 1, spacing: [1, 2], crop: none, phases: {0: matrix, 1: fiber}}
gamma: {matrix: 1, fiber: 4}
scenarios:
  finished: {}
  stopped: {normal: y, solver: {time_limit: 1e-9}}
  compared: {solver: {penalty: constant}}
