"""Make the keys under which results are stored."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

KEY_LENGTH = 16


def key_of(settings: dict[str, Any]) -> str:
    """Return a short hash that ignores the order of keys and takes 1 and 1.0 as equal.

    It is part of the store's format: a change here orphans every stored result.
    """
    text = json.dumps(canonical(settings), sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()[:KEY_LENGTH]


def digest_of(arrays: Mapping[str, np.ndarray]) -> str:
    """Return a hash of the arrays' names, types, shapes and values, whatever their memory order.

    It is part of the store's format.
    """
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(json.dumps([name, array.dtype.name, array.shape]).encode())
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def canonical(value: Any) -> Any:
    """Return the value with text for keys, and whole numbers as integers."""
    if isinstance(value, dict):
        return {str(name): canonical(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [canonical(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value
