# yaml-language-server: $schema=../../study.schema.json
# The same porosity, in four shapes.
scenarios:
  separate:
    microstructure: {kind: spheres}
    gamma: {matrix: 1, sphere: 0}
    sweep: {microstructure.fraction: [0.05, 0.15, 0.3]}
  overlapping:
    microstructure: {kind: particles, populations: {pore: {form: sphere, overlap: true}}}
    gamma: {matrix: 1, pore: 0}
    sweep: {microstructure.populations.pore.fraction: [0.05, 0.15, 0.3]}
  flat:
    microstructure:
      {kind: particles, populations: {pore: {form: spheroid, aspect_ratio: 0.3, overlap: true}}}
    gamma: {matrix: 1, pore: 0}
    sweep: {microstructure.populations.pore.fraction: [0.05, 0.15, 0.3]}
  sintered:
    microstructure: {kind: sintered}
    gamma: {grain: 1, pore: 0}
    sweep: {microstructure.porosity: [0.05, 0.15, 0.3]}
figures:
  - {x: porosity, ylim: [0, 1]}
