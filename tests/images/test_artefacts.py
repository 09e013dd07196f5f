"""What a segmentation gets wrong is warned of, with its cause, and a sound image is not."""

import numpy as np
import pytest
from scipy import ndimage
from support import SCANS, needs_scans, read

import ccmf


def reading(tmp_path, array, **settings):
    np.save(path := tmp_path / "a.npy", array)
    return read(path, **settings)


def pores(*shape, count=40):
    return ccmf.generate(
        "spheres", equilibration=0, subvoxels=1, shape=shape, count=count, fraction=0.15, gap=0.3
    ).labels


def grey(labels, levels=(180, 60), blur=0.6):
    values = ndimage.gaussian_filter(np.take(levels, labels).astype(float), blur)
    return values + np.random.default_rng(0).normal(0, 4, labels.shape)


def grains(*shape):
    return ccmf.generate("polycrystal", shape=shape, count=20).labels.astype(int) + 1


def test_blur_is_no_film_of_the_middle_phase(tmp_path):
    labels = 2 * pores(160, 160, count=12)
    labels[:40] = np.maximum(labels[:40], 1)
    scan = grey(labels, (40, 120, 200), blur=1.2)
    assert "remove_film" in str(reading(tmp_path, scan, threshold=[80, 160]).warnings)
    cured = reading(tmp_path, scan, threshold=[80, 160], remove_film=True)
    assert not cured.warnings and np.mean(cured.labels[48:] == 1) < 0.002


def test_dark_slices_are_named(tmp_path):
    scan = grey(pores(40, 36, 30))
    assert not reading(tmp_path, scan, threshold=120).warnings
    scan[..., [9, 21]] *= 0.3
    assert "z = 9, 21" in str(reading(tmp_path, scan, threshold=120).warnings)


def test_rings_are_named(tmp_path):
    scan, radii = grey(pores(160, 160)), np.hypot(*np.indices((160, 160)) - 79.5)
    assert not reading(tmp_path, scan, threshold=120).warnings
    scan -= 80 * (np.minimum(abs(radii - 25), abs(radii - 55)) < 1)
    assert "rings" in str(reading(tmp_path, scan, threshold=120).warnings)


def test_a_scale_bar_gets_a_crop(tmp_path):
    scan = grey(pores(160, 160))
    scan[90:150, 135:150], scan[100:140, 140:144] = 0, 255
    assert "{y: [0, 135]}" in str(reading(tmp_path, scan, threshold=120).warnings)


def test_lines_between_grains_are_named_and_filled(tmp_path):
    true = grains(120, 100)
    lined = np.where((np.roll(true, 1, 0) != true) | (np.roll(true, 1, 1) != true), 0, true)
    assert "fill" in str(reading(tmp_path, lined).warnings)
    assert not reading(tmp_path, true - 1).warnings
    filled = reading(tmp_path, lined, fill=[0])
    assert filled.labels.min() == 1 and np.array_equal(filled.labels[lined > 0], true[lined > 0])
    assert np.mean((filled.labels == true)[lined == 0]) > 0.25


def test_labels_that_are_numbered_anew_in_each_slice(tmp_path):
    true, random = grains(40, 36, 20), np.random.default_rng(0)
    anew = np.dstack([random.permutation(21)[true[..., z]] + 1 for z in range(20)])
    assert "numbered anew" in str(reading(tmp_path, anew).warnings)
    assert not reading(tmp_path, true).warnings


def test_a_plane_for_each_object(tmp_path):
    objects = ndimage.label(pores(64, 48, count=10))[0]
    planes = np.dstack([objects == number for number in range(1, objects.max() + 1)])
    assert "one object" in str(reading(tmp_path, planes, crop="none").warnings)


def test_an_array_of_colours_is_no_stack(tmp_path):
    mask = pores(48, 40, count=5)
    image = reading(tmp_path, np.array([[0, 0, 0], [255, 0, 0]], np.uint8)[mask])
    assert np.array_equal(image.labels > 0, mask)


@needs_scans
@pytest.mark.parametrize(
    ("name", "threshold"),
    [
        ("glass_fibers.tif", 16050),
        ("sand_200x200x100_uint8.raw", 79),
        ("polymer_fibers_128x128x128_uint8.raw", 127),
        ("blobs_1bit.tif", None),
    ],
)
def test_a_sound_scan_has_no_warning(name, threshold):
    assert not read(SCANS / name, threshold=threshold).warnings


@pytest.mark.parametrize("ink", [0, 255])
def test_a_plain_bar_is_found_beside_a_phase_that_is_nearly_as_bright(tmp_path, ink):
    scan = grey(pores(160, 160), (235, 20)).clip(1, 254).astype(np.uint8)
    assert not reading(tmp_path, scan, threshold=120).warnings
    scan[100:150, 140:144] = ink
    assert "x = 100 to 150 and y = 140" in str(reading(tmp_path, scan, threshold=120).warnings)


def test_a_block_of_missing_data_is_named(tmp_path):
    scan = grey(pores(40, 36, 30))
    scan[:20, 10:20, 8:16] = 0
    warnings = str(reading(tmp_path, scan, threshold=120).warnings)
    assert "x = 0 to 20, y = 10 to 20, z = 8 to 16" in warnings


def test_a_netcdf_file_that_is_cut_short_is_refused(tmp_path):
    from netCDF4 import Dataset

    with Dataset(path := tmp_path / "a.nc", "w", format="NETCDF3_CLASSIC") as file:
        axes = [file.createDimension(axis, 20) for axis in "zyx"]
        file.createVariable("scan", "i2", axes)[:] = pores(20, 20, 20, count=5)
    assert read(path).labels.any()
    path.write_bytes(path.read_bytes()[:10_000])
    with pytest.raises(ccmf.InputError, match="incomplete"):
        read(path)


@pytest.mark.parametrize("offset", [0, 128])
def test_the_bytes_of_an_mrc_file_keep_their_order(tmp_path, offset):
    import mrcfile

    labels = pores(40, 36, 30)
    stored = (grey(labels).round() - offset).astype(int).astype(np.int8)
    mrcfile.write(path := tmp_path / "a.mrc", np.ascontiguousarray(stored.T))
    image = read(path, threshold=120 - offset)
    assert np.mean(image.labels != labels) > 0.97
    assert ("wrap round" in str(image.warnings)) == (not offset)


def test_a_second_channel_is_no_transparency(tmp_path):
    import zarr

    scan = grey(pores(20, 20, 20, count=5)).astype(np.uint8)
    zarr.save_array(path := tmp_path / "a.zarr", np.stack([scan, 255 - scan], axis=-1))
    with pytest.raises(ccmf.InputError, match="Set channel"):
        read(path, threshold="otsu")


@pytest.mark.parametrize("turn", [0, 2])
def test_rings_that_are_only_arcs_are_found(tmp_path, turn):
    scan = grey(pores(160, 160))
    assert not reading(tmp_path, scan, threshold=120).warnings
    place = (np.indices(scan.shape).T - 79.5).T
    radius, angle = np.hypot(*place), np.arctan2(*place)
    is_arc = (np.abs(radius % 20 - 10) < 1) & ((angle + turn) % (2 * np.pi) < 2.5)
    assert "rings" in str(reading(tmp_path, np.where(is_arc, 60, scan), threshold=120).warnings)


def test_patches_that_were_not_indexed_must_be_stated(tmp_path):
    labels = grains(64, 64)
    labels[10:22, 30:40] = labels[40:50, 8:16] = -1
    with pytest.raises(ccmf.InputError, match=r"fill must be stated.*label -1"):
        reading(tmp_path, labels, section="extruded").solve({"others": 1})
    assert not reading(tmp_path, labels, fill=[-1]).warnings


def test_a_grey_scan_of_one_phase_is_checked_too(tmp_path):
    def warnings_on(scan):
        return str(reading(tmp_path, scan, phases="bone").warnings)

    scan = grey(pores(40, 36, 30))
    assert warnings_on(scan) == warnings_on(grey(np.zeros((40, 36, 30), int))) == "()"
    assert "z = 9 " in warnings_on(scan * np.where(np.arange(30) == 9, 0.3, 1))
    assert "brightness is uneven" in warnings_on(scan + 6 * np.arange(30))
