"""A symmetric 3 x 3 matrix is stored as its six entries: xx, yy, zz, yz, xz, xy."""

import numpy as np

from ccmf.solver.compiled import helper, kernel

Vector = tuple[float, float, float]
Matrix = tuple[float, float, float, float, float, float]
ROWS, COLUMNS = (0, 1, 2, 1, 0, 0), (0, 1, 2, 2, 2, 1)


@helper
def vector_at(rows: np.ndarray, p: np.uint64) -> Vector:
    return np.float64(rows[0, p]), np.float64(rows[1, p]), np.float64(rows[2, p])


@helper
def matrix_at(rows: np.ndarray, p: np.uint64 | int) -> Matrix:
    return rows[0, p], rows[1, p], rows[2, p], rows[3, p], rows[4, p], rows[5, p]


@helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def times(matrix: Matrix, v: Vector) -> Vector:
    xx, yy, zz, yz, xz, xy = matrix
    return dot((xx, xy, xz), v), dot((xy, yy, yz), v), dot((xz, yz, zz), v)


@helper
def inverse(matrix: Matrix) -> Matrix:
    xx, yy, zz, yz, xz, xy = matrix
    a, b, c = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    d, e, f = xz * xy - xx * yz, yz * xy - yy * xz, yz * xz - zz * xy
    scale = 1 / (xx * a + xy * f + xz * e)
    return scale * a, scale * b, scale * c, scale * d, scale * e, scale * f


@kernel
def invert(rows: np.ndarray) -> None:
    """Invert the matrices of an array `[entry, matrix]` in place."""
    for p in range(rows.shape[1]):
        entries = inverse(matrix_at(rows, p))
        for entry in range(6):
            rows[entry, p] = entries[entry]


def scaled(matrices: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Scale the rows and columns in place, the diagonal once. For a factor of 0, that gets a 1."""
    for entry in range(3, 6):
        matrices[entry] *= factors[ROWS[entry]] * factors[COLUMNS[entry]]
    matrices[:3] = np.where(factors > 0, matrices[:3] * factors, 1)
    return matrices
