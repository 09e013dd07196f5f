"""The choice of a file's format. Each format opens a path as a `Stack`, by its header alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.images.ebsd import READERS, is_map
from ccmf.images.formats.amira import open_amira
from ccmf.images.formats.archives import open_mat, open_npz
from ccmf.images.formats.dicom import is_dicom, open_dicom
from ccmf.images.formats.hdf5 import open_hdf5
from ccmf.images.formats.maps import open_map
from ccmf.images.formats.metaimage import open_metaimage
from ccmf.images.formats.neper import open_tesr
from ccmf.images.formats.nrrd import open_nrrd
from ccmf.images.formats.picture import PICTURE_SUFFIXES, open_picture
from ccmf.images.formats.raw import open_npy, open_raw
from ccmf.images.formats.slices import files_in, is_pattern, open_slices
from ccmf.images.formats.stack import Stack, explaining_damage
from ccmf.images.formats.vgi import open_vgi, open_vol
from ccmf.images.formats.volumes import open_mrc, open_netcdf, open_nifti
from ccmf.images.formats.vti import open_legacy_vtk, open_vti
from ccmf.images.formats.zarr import is_zarr, open_zarr
from ccmf.images.settings import ImageSettings

OPENERS: dict[str, Callable] = {
    **dict.fromkeys(PICTURE_SUFFIXES, open_picture),
    **dict.fromkeys((".raw", ".bin", ".dat", ".raw.gz", ".bin.gz", ".dat.gz"), open_raw),
    **dict.fromkeys((".mhd", ".mha"), open_metaimage),
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".dream3d"), open_hdf5),
    **dict.fromkeys((".nrrd", ".nhdr"), open_nrrd),
    **dict.fromkeys((".nii", ".nii.gz"), open_nifti),
    **{".npy": open_npy, ".npz": open_npz, ".mat": open_mat},
    **{".vti": open_vti, ".vtk": open_legacy_vtk},
    **{".vol": open_vol, ".vgi": open_vgi},
    **{".am": open_amira, ".dcm": open_dicom, ".tesr": open_tesr},
    **dict.fromkeys((".mrc", ".mrcs", ".rec", ".map", ".st"), open_mrc),
    **dict.fromkeys((".nc", ".nc4", ".cdf"), open_netcdf),
    **dict.fromkeys(READERS, open_map),
}
NO_IMAGES = {
    (".stl", ".obj", ".ply"): "is a surface mesh. Use it in a study, with kind: mesh.",
    (".dump", ".lammpstrj", ".xyzd", ".csv", ".tsv", ".txt", ".xyz", ".data"): (
        "is a list, not an image. If it lists particles, use it in a study, with kind: "
        "particle_list."
    ),
    (".txm", ".txrm", ".czi"): "is a file of Zeiss. Export it as TIFF.",
    (".les", ".gdt", ".grw"): "is a file of GeoDict. Export it as raw data or as TIFF.",
    (".isq", ".aim"): "is a file of Scanco. Export it as TIFF or DICOM.",
    (".dm3", ".dm4"): "is a file of Gatan. Export it as TIFF or MRC.",
    (".vgl",): "is a project of VGStudio. Export its volume as raw data, with the .vgi file.",
    (".osc", ".ebsp"): "is EBSD data in a closed format. Export the map as .ang or .ctf.",
}
OF_ARRAYS = {open_hdf5, open_map, open_vti, open_legacy_vtk, open_amira, open_mat, open_npz}
OF_ARRAYS |= {open_netcdf, open_zarr}
ONLY_FOR = {
    "dataset": ("HDF5, VTK, Amira, Zarr, netCDF, .mat and .npz files", OF_ARRAYS),
    **dict.fromkeys(("shape", "dtype"), ("raw files", (open_raw, open_vol))),
    "byte_order": ("raw files", (open_raw, open_vol, open_vgi)),
    **dict.fromkeys(("grain_angle", "euler_frame"), ("EBSD maps", (open_map,))),
    "orientations": ("DAMASK's .vti and DREAM.3D's files", (open_vti, open_hdf5)),
}
# These formats have headers, but with `shape` a file of any other suffix is raw.
NEVER_RAW = (open_picture, open_metaimage, open_hdf5, open_npy, open_vti, open_vol)


@contextmanager
def open_stack(path: Path, settings: ImageSettings) -> Iterator[Stack]:
    """Open an image. Any error while it is open becomes an InputError that names the file."""
    with explaining_damage(path):
        # A format that must keep its file open gives a context manager.
        opened = opener_of(path, settings)(path, settings)
        with nullcontext(opened) if isinstance(opened, Stack) else opened as stack:
            if len(stack.shape) not in (2, 3) or min(stack.shape) < 1:
                raise InputError(f"has the shape {stack.shape}. Save one 2D or 3D image.")
            yield stack


def opener_of(path: Path, settings: ImageSettings) -> Callable:
    """Return the function that opens this path, and refuse a setting that it has no use for."""
    opener = _of_many_files(path) if path.is_dir() or is_pattern(path) else _of_file(path, settings)
    for name, (files, openers) in ONLY_FOR.items():
        if getattr(settings, name) is not None and opener not in openers:
            raise InputError(f"{name} is only for {files}. Remove it.")
    return opener


def _of_many_files(path: Path) -> Callable:
    if path.is_dir() and is_zarr(path):
        return open_zarr
    files = files_in(path)
    others = [file for file in files if file.suffix.lower() not in PICTURE_SUFFIXES]
    if others and all(file.suffix == ".nc" for file in files):
        raise InputError("holds blocks of netCDF. Join them along z into one file, as ncrcat does.")
    pictures = len(files) - len(others)
    is_series = len(others) > pictures and sum(map(is_dicom, others)) > pictures
    return open_dicom if is_series else open_slices


def _of_file(path: Path, settings: ImageSettings) -> Callable:
    if not path.is_file():
        raise InputError("there is no such file or folder. Check the path.")
    if path.stat().st_size == 0:
        raise InputError("is empty. Copy or save it again.")
    if is_map(path, settings):
        return open_map
    opener = next((OPENERS[end] for end in OPENERS if path.name.lower().endswith(end)), None)
    if settings.shape and opener not in NEVER_RAW:
        return open_raw
    if opener or is_dicom(path):
        return opener or open_dicom
    unpacked = path.name.lower().removesuffix(".gz")
    for suffixes, message in NO_IMAGES.items():
        if unpacked.endswith(suffixes):
            raise InputError(message)
    if unpacked.endswith((*OPENERS, ".zip")):
        raise InputError("is compressed. Unpack it.")
    raise InputError(
        f"is in no known format ({', '.join(OPENERS)}). Save it as TIFF or, if it is raw data, "
        "give its shape and dtype."
    )
