"""HDF5: as ilastik, FANS, Fiji, ITK and DREAM.3D write it, and otherwise stored z, y, x."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ccmf.base.errors import InputError
from ccmf.images.formats import dream3d
from ccmf.images.formats.hdf5_attributes import stated_axes, stated_turn, stated_voxel_size
from ccmf.images.formats.stack import Stack, choose_dataset, stored_as
from ccmf.images.settings import ImageSettings

HDF4_SIGNATURE = b"\x0e\x03\x13\x01"
RGB = 3


@contextmanager
def open_hdf5(path: Path, settings: ImageSettings, is_image: Callable = bool) -> Iterator[Stack]:
    with open_dataset(path, settings, is_image) as dataset:
        axes, is_tagged = stated_axes(dataset)
        channels = dataset.shape[axes.index("c")] if is_tagged and "c" in axes else 1
        if channels not in (1, RGB) and settings.channel is None:
            raise InputError(f"has {channels} channels. Set channel to the one to read, from 0.")
        stack = stored_as(dataset, axes)
        stack = replace(stack, warnings=(*stack.warnings, *stated_turn(dataset)))
        sizes, notes = stated_voxel_size(dataset, axes, stack.shape)
        holds_labels = dream3d.holds_feature_ids(dataset)
        yield replace(stack, voxel_size=sizes, size_warnings=notes, holds_labels=holds_labels)


@contextmanager
def open_dataset(path: Path, settings: ImageSettings, is_image: Callable = bool) -> Iterator[Any]:
    """The array that the settings name, among those that `is_image` accepts."""
    import h5py  # slow to import

    arrays = {}

    def collect(name: str, item: Any) -> None:
        if (
            isinstance(item, h5py.Dataset)
            and item.ndim >= 2
            and item.dtype.kind in "buif"
            and is_image(item)
        ):
            arrays[name] = item

    with path.open("rb") as stream:
        if stream.read(len(HDF4_SIGNATURE)) == HDF4_SIGNATURE:
            raise InputError("is HDF4. Convert it to HDF5, for example with h4toh5.")
    with h5py.File(path, "r", locking=False) as file:
        file.visititems(collect)
        wanted = (settings.dataset and settings.dataset.strip("/")) or dream3d.default_array(arrays)
        name = choose_dataset(list(arrays), wanted)
        # A dataset that was opened before its filter was loaded would go on without it.
        filters = _filters(arrays[name])
        arrays.clear()
        _load_filters(filters)
        yield file[name]


def _filters(dataset: Any) -> list[int]:
    properties = dataset.id.get_create_plist()
    return [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]


def _load_filters(numbers: list[int]) -> None:
    from h5py.h5z import filter_avail

    if not all(map(filter_avail, numbers)):
        import hdf5plugin  # noqa: F401 (registers Blosc, LZ4, Zstandard and others)
    if lacking := [number for number in numbers if not filter_avail(number)]:
        raise InputError(f"is compressed by the unknown filter {lacking[0]}. Save it with gzip.")
