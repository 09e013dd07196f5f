# yaml-language-server: $schema=../../study.schema.json
# Each penalty and damping on the cells of discs.yaml. ECOS gives the reference for the errors.
# As in the paper, some of these solves end at the iteration limit.
microstructure:
  {kind: spheres, shape: [128, 128], count: 32, fraction: 0.5, equilibration: 0, subvoxels: 1}
gamma: {matrix: 1, sphere: 10}
normal: x
solver: {tol: 1e-5}
sweep:
  microstructure.gap: [0.1, 0]
  microstructure.seed: [0, 1, 2]
  solver.discretization: [ccmf, rotated]
scenarios:
  paper:
    solver: {stop: residual, max_iterations: 10000}
    sweep:
      solver.penalty: [constant, barzilai_borwein, lorenz_tran_dinh, residual_balancing]
      solver.damping: [0.25, 0.5]
  default:
    solver: {stop: residual, max_iterations: 10000}
  ECOS:
    solver: {method: ecos}
figures:
  - {kind: convergence, where: {microstructure.gap: 0.1}}
