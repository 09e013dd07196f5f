# Breaking a yarn costs ten times as much as splitting it. The energies are not measurements.
microstructure:
  kind: python
  file: weave.py
  function: weave
  phases: {0: matrix, 1: warp, 2: warp, 3: weft, 4: weft}
gamma:
  matrix: 1
  warp: {axial: 20, transverse: 2}
  weft: {axial: 20, transverse: 2}
interface:
  matrix: {warp: 0.5, weft: 0.5}
  warp: {weft: 0.5}
normal: x
