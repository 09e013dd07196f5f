# yaml-language-server: $schema=../../study.schema.json
# A ceramic with weak grain boundaries, in real units. The energies are examples, not measurements.
microstructure: {kind: polycrystal, shape: [32, 32, 32], count: 60, subvoxels: 8}
gamma: {grain: 20}
interface:
  grain: {grain: 10}
unit: J/m²
sweep:
  microstructure.seed: {from: 0, to: 4}
