# Breaking a yarn costs ten times as much as splitting it. The energies are not measurements.
microstructure:
  kind: python
  file: weave.py
  function: weave
  phases: {0: matrix, others: yarn}
gamma:
  matrix: 1
  yarn: {axial: 20, transverse: 2}
interface:
  yarn: {matrix: 0.5, yarn: 0.5}
sweep:
  normal: [x, z]
