# yaml-language-server: $schema=../study.schema.json
# Weak spheres attract the crack; tough ones deflect it.
microstructure: {kind: spheres, fraction: 0.45}
gamma: {matrix: 1}
sweep: {gamma.sphere: [0.3, 0.6, 1, 1.5, 3, 10]}
