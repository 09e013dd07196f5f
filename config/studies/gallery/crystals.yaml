# yaml-language-server: $schema=../../study.schema.json
# Cubic grains whose boundaries are weak from an angle of 15 degrees.
microstructure: {kind: polycrystal, shape: [96, 96], count: 200}
symmetry: {grain: cubic}
gamma: {grain: 1}
interface: {grain: {grain: {misorientation: {5: 1, 15: 0.4}}}}
