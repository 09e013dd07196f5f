"""Signs in a sample of raw values that their byte order or shape is wrong."""

from collections.abc import Iterator

import numpy as np


def looks_swapped(sample: np.ndarray) -> bool:
    """In the wrong byte order, integers jump about and floats take absurd sizes."""
    if sample.dtype.kind == "f":
        return _share_absurd(sample) > _share_absurd(sample.byteswap()) + 0.01
    return _roughness(sample, 1) > 2 * _roughness(sample.byteswap(), 1)


def _share_absurd(values: np.ndarray) -> float:
    with np.errstate(invalid="ignore"):
        return float(np.mean((values != 0) & ~((abs(values) > 1e-25) & (abs(values) < 1e25))))


def check_row_length(sample: np.ndarray, shape: tuple[int, ...]) -> Iterator[str]:
    """The byte count cannot tell x, y, z from z, y, x, but only true rows resemble the next."""
    for side in set(shape[1:]):
        along_row, by_side, by_row = (_roughness(sample, step) for step in (1, side, shape[0]))
        if along_row < by_row and by_side < 0.6 * by_row and len(sample) > 100 * side > 1000:
            yield f"its rows seem {side} long, not {shape[0]}. Check that shape is x, y, z."


def _roughness(values: np.ndarray, step: int) -> float:
    with np.errstate(all="ignore"):
        jumps = np.abs(np.subtract(values[step:], values[:-step], dtype=float))
        return float(np.nansum(jumps)) / max(len(jumps), 1)
