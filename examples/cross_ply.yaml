# Two plies of continuous fibers. The energies are not measurements.
microstructure:
  kind: laminate
  axis: z
  fraction: 0.5
  inside:
    matrix: {kind: particles, count: 20, populations: {warp: {form: continuous_fiber, axis: x, fraction: 0.5}}}
    layer: {kind: particles, count: 20, populations: {weft: {form: continuous_fiber, axis: y, fraction: 0.5}}}
gamma: {matrix: 1, layer: 1, warp: 10, weft: 10}
normal: x
