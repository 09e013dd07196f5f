# yaml-language-server: $schema=../study.schema.json
# Weak spheres attract the crack; tough ones deflect it.
microstructure: {kind: spheres, shape: [24, 24, 24], count: 40, fraction: 0.45, subvoxels: 8}
gamma: {matrix: 1}
normal: x
solver: {tol: 5e-3}
sweep:
  gamma.sphere: [0.3, 0.6, 1, 1.2, 1.5, 3, 10]
