scenarios:
  discs:
    microstructure: {kind: spheres, shape: [16, 16], count: 3, fraction: 0.3, size_spread: 0.2}
    gamma: {matrix: 1, sphere: 0}
    normal: [1, 1]
  blobs:
    microstructure: {kind: blobs, shape: [16, 16], porosity: 0.2, feature_size: 5}
    gamma: {solid: 1, pore: 0}
  layers:
    microstructure: {kind: image, path: layers.tif, threshold: otsu, phases: {0: weak, 1: tough}}
    gamma: {weak: 1, tough: 5}
