"""The second-order orientation tensor, `mean(p p^T)` over unit directions `p`."""

import math
from typing import Any

import numpy as np

from ccmf.base.errors import InputError

TOLERANCE = 0.01
MIN_TILT = 0.004
FIT_TOLERANCE = 1e-4
FIT_STEPS = 100
# The densest packing of parallel cylinders.
MAX_FRACTION = math.pi / math.sqrt(12)
MAX_CROWDING = 12
NO_TENSOR = "must be 3 diagonal entries, or 3 rows of 3 numbers."


def checked_tensor(given: list[float] | list[list[float]]) -> np.ndarray:
    """Return the tensor with a trace of exactly 1, from its diagonal or its three rows."""
    sizes = [np.size(entry) for entry in given]
    if sizes != [3] * 3 and not (sizes == [1] * 3 and np.ndim(given) == 1):
        raise InputError(NO_TENSOR)
    tensor = np.diag(given) if np.ndim(given) == 1 else np.array(given)
    if not np.allclose(tensor, tensor.T, rtol=0, atol=1e-9):
        raise InputError("is not symmetric. Make each entry equal to its mirror image.")
    # This leaves enough slack for [0.33, 0.33, 0.33].
    if round(abs(tensor.trace() - 1), 9) > TOLERANCE:
        raise InputError(f"has a diagonal that sums to {tensor.trace():g}. Make it sum to 1.")
    if np.linalg.eigvalsh(tensor)[0] < -1e-9:
        raise InputError(
            "has a negative eigenvalue, which no set of fibers has. Make the diagonal entries "
            "at least 0, and those beside it smaller."
        )
    return tensor / tensor.trace()


def most_fraction(tensor: np.ndarray, aspect_ratio: float) -> float:
    """Return a fraction at which rods with this tensor surely jam, well over what any has reached.

    Random rods jam where each has about ten contacts, whose number goes with the sine between them.
    """
    sine = math.sqrt(max(1 - float(np.sum(tensor**2)), 1e-9))
    is_planar = np.linalg.eigvalsh(tensor)[0] < 0.1  # such rods can lie in layers
    return MAX_FRACTION if is_planar else min(MAX_FRACTION, MAX_CROWDING / (aspect_ratio * sine))


def rotated(given: list[float] | list[list[float]], rotation: np.ndarray) -> Any:
    """Return the rows of the rotated tensor, rounded so that every processor gives one key."""
    tensor = checked_tensor(given)
    if np.allclose(tensor, np.eye(3) / 3, rtol=0, atol=1e-12):
        return given
    tensor = rotation @ tensor @ rotation.T
    return (((tensor + tensor.T) / 2).round(10) + 0.0).tolist()


def tensor_of(directions: np.ndarray) -> np.ndarray:
    return np.einsum("ni,nj->ij", directions, directions) / len(directions)


def is_met(target: np.ndarray | None, directions: np.ndarray) -> bool:
    """Tell whether these directions have the target tensor, if there is one."""
    return target is None or np.abs(target - tensor_of(directions)).max() <= TOLERANCE


def packable(tensor: np.ndarray) -> np.ndarray:
    """Return the tensor, with a slight tilt out of the plane if it is planar.

    Strictly planar fibers jam at any fraction, as soon as three lie on each other in a ring.
    """
    values, vectors = np.linalg.eigh(tensor)
    if values[1] < MIN_TILT:
        return tensor
    lacking = max(MIN_TILT - values[0], 0)
    return (1 - lacking) * tensor + lacking * np.outer(vectors[:, 0], vectors[:, 0])


def steer(directions: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Map all directions linearly to unit ones with the target tensor, if there are enough.

    Of normally distributed vectors this makes a sample of the angular central Gaussian.
    """
    root = _power(target, 0.5)
    for _ in range(FIT_STEPS):
        # Of all maps that take one tensor to the other, the symmetric one moves points least.
        stretch = root @ _power(root @ tensor_of(directions) @ root, -0.5) @ root
        directions = np.einsum("ij,nj->ni", stretch, directions)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        if np.abs(tensor_of(directions) - target).max() < FIT_TOLERANCE:
            break
    return directions


def _power(tensor: np.ndarray, exponent: float) -> np.ndarray:
    """Return a tensor's power on its range, since aligned and planar fibers make it singular."""
    values, vectors = np.linalg.eigh(tensor)
    vectors, values = vectors[:, values > 1e-9], values[values > 1e-9]
    return vectors * values**exponent @ vectors.T
