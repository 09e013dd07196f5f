"""Writers of the files of Neper and DREAM.3D. Arrays are indexed [x, y, z]."""

import h5py
import numpy as np

SIZES = (0.5, 0.25, 2.0)
TESR_TYPES = {"binary8": "u1", "binary16": "<u2", "binary32_big": ">u4"}


def words(numbers):
    return " ".join(map(str, np.ravel(numbers).tolist()))


def write_tesr(path, grains, version="2.2", encoding="ascii", ids=None, ori=None, sizes=SIZES):
    early, late = (f" {encoding}", "") if version == "2.0" else ("", f"   {encoding}\n")
    header = (
        f"***tesr\n **format\n   {version}{early}\n **general\n   {grains.ndim}\n"
        f"   {words(grains.shape)}\n   {words(sizes[: grains.ndim])}\n **cell\n   {grains.max()}\n"
        + (f"  *id\n   {words(ids)}\n" if ids else "")
        + (f"  *ori\n   {ori[0]}\n{words(ori[1])}\n" if ori else "")
        + f" **data\n{late}"
    )
    is_text = encoding == "ascii"
    data = words(grains.T).encode() if is_text else grains.T.astype(TESR_TYPES[encoding]).tobytes()
    path.write_bytes(header.encode() + data + b"\n***end\n")


def write_dream3d(path, grains, version, sizes=SIZES, **tables):
    with h5py.File(path, "w") as file:
        image = file.create_group("DataContainers/Image" if version == 7 else "DataStructure/Image")
        if version == 7:
            image["_SIMPL_GEOMETRY/SPACING"] = np.float32(sizes)
        else:
            image.attrs["_SPACING"] = np.float32(sizes)
        image["CellData/FeatureIds"] = grains.T[..., None].astype("i4")
        image["CellData/Phases"] = np.ones_like(grains.T[..., None], "i4")
        for name, table in tables.items():
            image[f"Grain Data/{name}"] = np.float32(table)
