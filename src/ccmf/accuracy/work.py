"""The work of one solve, by which a search ranks its steps and forecasts its time."""

from ccmf.study.case import Case

# Work is counted as in `Case.work`. These are what every solve costs, and placing one particle.
OVERHEAD, PLACING = 10_000, 120
# The share of the work that is left without the coarser grid.
ONE_GRID = 0.7


def work_of(case: Case) -> float:
    """Guess the cost of making and solving a cell, by a law that was fitted to measured times."""
    kind, energies = case.microstructure, [*filter(None, case.material.energies.values())] or [1]
    ndim, cut = len(kind.grid()), min(kind.cut_share(), 4)
    making = OVERHEAD + PLACING * (getattr(kind, "count", None) or 0) / (4 - ndim) ** 3
    one_iteration = case.voxels * (0.36 + cut) * (4.2 if ndim == 3 else 1.3)
    # The iterations grow with the features along an edge, and not with the voxels across each.
    iterations = ((1 + max(kind.grid()) * cut) / 24) ** 0.4 * (0.01 / case.solver.tol) ** 0.2
    iterations *= min(max(energies) / min(energies), 50) ** 0.13
    return (making + one_iteration * iterations) * (1 if case.solver.grid_error else ONE_GRID)
