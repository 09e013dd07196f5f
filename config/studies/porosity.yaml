# yaml-language-server: $schema=../study.schema.json
# How round pores weaken a solid.
microstructure: {kind: spheres}
gamma: {matrix: 1, sphere: 0}
sweep: {microstructure.fraction: [0.1, 0.2, 0.3, 0.4]}
