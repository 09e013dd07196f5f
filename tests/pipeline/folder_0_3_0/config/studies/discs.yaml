microstructure: {kind: spheres, shape: [16, 16], count: 3, fraction: 0.3}
gamma: {matrix: 1, sphere: 5}
scenarios:
  plain: {}
  cut: {microstructure: {subvoxels: 8}}
  directional: {microstructure: {subvoxels: 1}, gamma: {matrix: 1, sphere: {axial: 2, transverse: 4, axis: [1, 1]}}}
  stopped: {normal: [2, 1], solver: {time_limit: 1e-9}}
figures: [{kind: slices, where: {scenario: cut}}]
