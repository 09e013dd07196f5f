microstructure: {kind: spheres, shape: [16, 16], count: 4, fraction: 0.2}
gamma: {matrix: 1, sphere: 2}
accuracy: 0.2
