scenarios:
  spheres: &two
    microstructure: {kind: spheres, shape: [32, 32], count: 4, fraction: 0.3}
    gamma: {matrix: 1, sphere: 5}
  typed_defaults:
    <<: *two
    microstructure: {kind: spheres, shape: [32, 32], count: 4, fraction: 0.3, subvoxels: 1, equilibration: 0}
    solver: {max_iterations: 50000}
  settled:
    <<: *two
    microstructure: {kind: spheres, shape: [32, 32], count: 4, fraction: 0.3, subvoxels: 4, equilibration: 20}
    solver: {max_iterations: 70, time_limit: 5, tol: 0.01}
    boundary: glued_sides
  debonding: {<<: *two, interface: {matrix: {sphere: 0.5}}}
  directional: {<<: *two, gamma: {matrix: 1, sphere: {axial: 2, transverse: 4, axis: [1, 1]}}}
  compared: {<<: *two, solver: {penalty: constant, discretization: rotated}}
  cone: {<<: *two, solver: {method: clarabel}}
  coated:
    microstructure: {kind: spheres, shape: [32, 32], count: 4, fraction: 0.2, coating: 0.4}
    gamma: {matrix: 1, sphere: 5, coating: 2}
  blobs:
    microstructure: {kind: blobs, shape: [16, 16], porosity: 0.2, feature_size: 5}
    gamma: {solid: 1, pore: 0}
  finer_blobs:
    microstructure: {kind: blobs, shape: [16, 16], porosity: 0.2, feature_size: 5, upsample: 2, subvoxels: 8}
    gamma: {solid: 1, pore: 0}
  fibers:
    microstructure: {kind: fibers, shape: [48, 48, 48], count: 6, fraction: 0.05, aspect_ratio: 5}
    gamma: {matrix: 1, fiber: 5}
  sand:
    microstructure: {kind: sand, shape: [16, 16, 16], count: 4, grain_fraction: 0.2, binder_fraction: 0.02}
    gamma: {matrix: 0, grain: 1, binder: 1}
  polycrystal:
    microstructure: {kind: polycrystal, shape: [32, 32], count: 8}
    gamma: {grain: 2}
    interface: {grain: {grain: 1}}
  textured:
    microstructure: {kind: polycrystal, shape: [24, 24, 24], count: 8, texture: {axis: [0, 1, 1], spread: 10}, phases: {b: 0.25, a: 0.75}}
    gamma: {a: {axial: 1, transverse: 2}, b: 1}
  single_sphere:
    <<: *two
    microstructure: {kind: single_sphere, shape: [16, 16], fraction: 0.2}
  laminate:
    microstructure: {kind: laminate, shape: [16, 16], fraction: 0.25}
    gamma: {matrix: 1, layer: 2}
  particles:
    microstructure:
      kind: particles
      shape: [32, 32, 32]
      count: 8
      populations: {z: {form: sphere, fraction: 0.1}, a: {form: spheroid, fraction: 0.1, aspect_ratio: 2}}
    gamma: {matrix: 1, z: 2, a: 3}
  sintered:
    microstructure: {kind: sintered, shape: [24, 24, 24], count: 8, porosity: 0.2}
    gamma: {grain: 1, pore: 0}
  lattice:
    microstructure: {kind: lattice, shape: [16, 16, 16], cell: gyroid, fraction: 0.3}
    gamma: {solid: 1, void: 0}
  particle_list:
    microstructure: {kind: particle_list, path: discs.csv, shape: [16, 16], box: [4, 4]}
    gamma: {matrix: 1, particle: 2}
  mesh:
    microstructure: {kind: mesh, path: tetrahedron.obj, shape: [16, 16, 16]}
    gamma: {solid: 1, void: 0}
  image: &image
    microstructure: {kind: image, path: mask_32x32_uint8.raw, phases: {0: matrix, 1: disc}}
    gamma: {matrix: 1, disc: 0.5}
  typed_image:
    <<: *image
    microstructure: {kind: image, path: mask_32x32_uint8.raw, phases: {0: matrix, 1: disc}, shape: [32, 32], dtype: uint8, byte_order: little, channel: 0, crop: none, downsample: 1}
  part:
    <<: *image
    microstructure: {kind: image, path: mask_32x32_uint8.raw, phases: {0: matrix, 1: disc}, crop: {x: [2, 30]}, downsample: 2, spacing: [1, 2]}
  grey:
    <<: *image
    microstructure: {kind: image, path: mask_32x32_uint8.raw, phases: {0: matrix, 1: disc}, threshold: 0.5, smooth: 1, subvoxels: 8, upsample: 2, tiles: [2, 1], tile: 1, threshold_shift: 0.1}
  separated:
    <<: *image
    microstructure: {kind: image, path: mask_32x32_uint8.raw, phases: {0: matrix, 1: disc}, separate: disc}
  filled:
    microstructure: {kind: image, path: mask_32x32_uint8.raw, phases: {0: matrix}, fill: 1}
    gamma: {matrix: 1}
  python:
    microstructure: {kind: python, file: layers.py, function: layers, shape: [8, 8], phases: {0: weak, 1: tough}}
    gamma: {weak: 1, tough: 3}
  porespy:
    microstructure: {kind: porespy, function: overlapping_spheres, shape: [32, 32], r: 4, porosity: 0.3}
    gamma: {solid: 1, pore: 0}
