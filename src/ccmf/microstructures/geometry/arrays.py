"""A geometry as named arrays, and back. The names are part of the store's format."""

import importlib
import inspect
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ccmf.geometry.sampling import Regions


def to_arrays(geometry: Any) -> dict[str, np.ndarray]:
    """Return the geometry's arrays, each named after its module and field, as in `grey.values`.

    The name goes on where a field is itself a geometry, as in `filled.inner.grey.values`.
    """
    module, arrays = type(geometry).__module__.rpartition(".")[2], dict[str, np.ndarray]()
    for name, value in ((field.name, getattr(geometry, field.name)) for field in fields(geometry)):
        if isinstance(value, Regions):
            arrays |= {f"{module}.{name}.{end}": own for end, own in to_arrays(value).items()}
        elif value is not None:
            arrays[f"{module}.{name}"] = np.asarray(value)
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Regions | None:
    """Return the geometry of the arrays with a dot in their names. A module defines only one."""
    values: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for full in (name for name in arrays if "." in name):
        module_name, name, *rest = full.split(".")
        values[name][".".join(rest)] = arrays[full]
    if not values:
        return None
    module = importlib.import_module(f"{__package__}.{module_name}")
    (geometry,) = (
        value
        for _, value in inspect.getmembers(module, inspect.isclass)
        if issubclass(value, Regions) and value.__module__ == module.__name__
    )
    return geometry(**{name: from_arrays(own) or _value(own[""]) for name, own in values.items()})


def _value(array: np.ndarray) -> Any:
    return array if array.ndim else array.item()
