"""Zarr and OME-Zarr. Only the chunks of a box are read."""

import itertools
import re
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ccmf.images.formats.stack import Box, Lazy, Stack, axes_of, choose_dataset, stored_as
from ccmf.images.settings import ImageSettings

ZARR_FILES = (".zgroup", ".zarray", "zarr.json")
OF_ZARR = re.compile(r"([^.][^/]*/)*((c\.)?\d[.\d]*|zarr\.json|\.z(group|array|attrs|metadata))")
# A chunk was lost if more than this share, and this number, of the voxels round it hold material.
CUT_SHARE, CUT_VOXELS = 0.1, 50


def is_zarr(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ZARR_FILES)


def zarr_files(folder: Path) -> list[Path]:
    """Return the metadata and the chunks of a Zarr folder, without whatever else lies in it."""
    return [f for f in folder.rglob("*") if OF_ZARR.fullmatch(f.relative_to(folder).as_posix())]


def open_zarr(path: Path, settings: ImageSettings) -> Stack:
    """Open a Zarr array. For an OME image that is its finest level, and by default no labelling."""
    import zarr  # slow to import

    root: Any = zarr.open(zarr.storage.LocalStore(path, read_only=True), mode="r")
    nodes = {"": root, **dict(sorted(root.members(None)) if isinstance(root, zarr.Group) else ())}
    levels: dict[str, Any] = {}
    finest = {}
    for group, node in nodes.items():
        for scales in node.attrs.get("ome", node.attrs).get("multiscales", [])[:1]:
            own = {str(PurePosixPath(group, level["path"])): level for level in scales["datasets"]}
            levels |= {name: (scales, level) for name, level in own.items()}
            finest[group] = next(iter(own))
    images = [name for group, name in finest.items() if "labels" not in group.split("/")]
    typed = settings.dataset and settings.dataset.strip("/")
    wanted = finest.get(typed, typed) if typed else images[0] if len(images) == 1 else None
    arrays = [name for name, node in nodes.items() if getattr(node, "ndim", 0) >= 2]
    array = nodes[name := choose_dataset(arrays, wanted)]
    scales, level = levels.get(name, ({}, {}))
    stated = [a if isinstance(a, dict) else {"name": a} for a in scales.get("axes", ())]
    names = ["c" if axis.get("type") == "channel" else axis["name"] for axis in stated]
    names = names or getattr(array.metadata, "dimension_names", None) or [*"tczyx"] * bool(scales)
    axes = axes_of(array.shape, names or array.attrs.get("_ARRAY_DIMENSIONS", ()))
    stack = stored_as(Lazy(array.shape, lambda box: _masked(array, path / name, axes, box)), axes)
    steps = [own.get("coordinateTransformations", []) for own in (level, scales)]
    if factors := [step["scale"] for step in itertools.chain(*steps) if "scale" in step]:
        sizes, places = np.prod(factors, axis=0), [axes.index(a) for a in "xyz" if a in axes]
        stack.set_voxel_size((float(sizes[k]), stated[k].get("unit", "")) for k in places)
    return stack


def _masked(array: Any, folder: Path, axes: str, box: Box) -> np.ndarray:
    """Return the values of a box, with the missing ones masked."""
    values = array[box]
    # In version 2, xarray keeps netCDF's _FillValue as the array's fill value.
    of_xarray = "_ARRAY_DIMENSIONS" in array.attrs and array.fill_value
    is_missing = values == array.attrs.get("_FillValue", of_xarray or np.nan)
    edges = np.array(array.shards or array.chunks)
    places = [np.arange(n)[part] // e for n, part, e in zip(array.shape, box, edges, strict=True)]
    chunks = list(itertools.product(*(np.unique(own).tolist() for own in places)))
    absent = [own for own in chunks if not (folder / array.metadata.encode_chunk_key(own)).exists()]
    # Chunks beyond the box are read only if none within it tells of the material.
    ends = (chunks[0] * edges, chunks[-1] * edges + edges) if absent != chunks else (0, None)
    for chunk in absent:
        reach = np.isin([*axes], [*"xyz"])
        start, stop = np.clip([chunk * edges - reach, chunk * edges + edges + reach], *ends)
        around = array[tuple(map(slice, start, stop))]
        shell = around.size - np.minimum(edges, array.shape - chunk * edges).prod()
        # Zarr leaves out a chunk that holds only the fill value, but no material ends at its faces.
        is_cut = np.count_nonzero(around != array.fill_value) > max(CUT_SHARE * shell, CUT_VOXELS)
        is_missing[np.ix_(*map(np.equal, places, chunk))] |= is_cut or array.fill_value is None
    return np.ma.masked_array(values, is_missing)
