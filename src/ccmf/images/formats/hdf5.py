"""HDF5, by the convention of FANS: stored z, y, x unless the attribute permute_order says xyz."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.images.formats.stack import Stack, choose_dataset, stored_xyz, stored_zyx
from ccmf.images.settings import ImageSettings


@contextmanager
def open_hdf5(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    import h5py  # slow to import

    arrays = []

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.ndim >= 2 and item.dtype.kind in "buif":
            arrays.append(name)

    with h5py.File(path, "r", locking=False) as file:
        file.visititems(collect)
        wanted = settings.dataset and settings.dataset.strip("/")
        yield _stack(file[choose_dataset(arrays, wanted)])


def _stack(dataset: Any) -> Stack:
    order = np.ravel(dataset.attrs.get("permute_order", "zyx")).astype(str)[0].lower()
    if order not in ("xyz", "zyx"):
        raise InputError(f"has the permute_order {order}. Store it as zyx or xyz.")
    # A fourth axis holds the components of a voxel, often just one.
    ndim = 3 if dataset.ndim == 4 else dataset.ndim
    stack = (stored_xyz if order == "xyz" else stored_zyx)(dataset, ndim)
    # Fiji and ilastik write this attribute, always as z, y, x.
    sizes = np.ravel(dataset.attrs.get("element_size_um", []))[::-1][:ndim]
    return replace(stack, voxel_size=tuple(map(float, sizes)) or None)
