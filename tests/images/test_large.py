"""Scans that are read window by window. Here, small ones count as large."""

import os
import pickle

import numpy as np
import pytest
import tifffile
import zarr
from scipy import ndimage
from support import cli_json, read, run_cli
from targets.large_scans import blobs, is_called_graded

import ccmf
from ccmf.figures.preview import preview_of
from ccmf.images import large, reader
from ccmf.images.grading import grading_of_windows
from ccmf.study.accuracy import start_case
from ccmf.study.case import Case

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PHASES, GAMMA = {0: "solid", 1: "pore"}, {"solid": 1, "pore": 0.3}
MASK = blobs((96, 80, 64), 0)
NOISE = np.random.default_rng(0).normal(0, 5, MASK.shape)
GREY = (60 + ndimage.gaussian_filter(120.0 * MASK, 0.6) + NOISE).astype(np.uint8)


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(large, "WHOLE_VOXELS", 2**17)
    monkeypatch.setattr(large, "OVERVIEW_VOXELS", 2**16)
    monkeypatch.setattr(large, "MIDDLE_VOXELS", 2**15)


def saved(folder, values, form="npy"):
    path = folder / f"a_{'x'.join(map(str, values.shape))}_uint8.{form}"
    writers = {
        "npy": lambda: np.save(path, values),
        "npz": lambda: np.savez(path, values),
        "raw": lambda: values.T.tofile(path),
        "tif": lambda: tifffile.imwrite(path, values.T, compression="zlib"),
        "zarr": lambda: zarr.create_array(path, data=values.T, chunks=(32, 32, 32)),
    }
    writers[form]()
    return path


def study_of(path, **settings):
    image = {"kind": "image", "path": str(path), "phases": PHASES, "separate": "none"}
    return {"microstructure": image | settings, "gamma": GAMMA}


def tile_of(path, tile=5, **settings):
    return Case.model_validate(study_of(path, tiles=[3, 2, 2], tile=tile, **settings))


@pytest.mark.parametrize("form", ["raw", "tif", "zarr"])
def test_a_window_has_the_voxels_of_its_tile(tmp_path, form):
    kind = tile_of(saved(tmp_path, GREY, form), threshold=120).microstructure
    assert isinstance(kind.scan, large.LargeScan)
    assert np.array_equal(kind.voxel_cell().labels, GREY[32:64, :40, 32:] > 120)
    assert kind.place == {"x": 48, "y": 20, "z": 48}


@pytest.mark.parametrize("smooth", [None, 1])
def test_all_windows_share_the_threshold_of_the_sample(tmp_path, smooth):
    grey = GREY.copy()
    grey[:32, :40, :32] = 60 + NOISE[:32, :40, :32]
    path, settings = saved(tmp_path, grey), {"threshold": "otsu", "smooth": smooth}
    cell = tile_of(path, 0, **settings).microstructure.voxel_cell()
    assert cell.details["thresholds"] == pytest.approx(read(path, **settings).thresholds, abs=3)
    assert not cell.labels.any()


def test_the_rim_is_refused_and_no_window_reaches_into_it(tmp_path):
    x, y, _ = np.indices(GREY.shape)
    path = saved(tmp_path, GREY * (np.hypot(x - 48, y - 40) < 40))
    with pytest.raises(ccmf.InputError, match="round field of view"):
        ccmf.evaluate(study_of(path, threshold=120) | {"accuracy": 0.1})
    scan = tile_of(path, threshold=120, crop="inside").microstructure.scan
    assert min(scan.shape) > 45 and scan.window((slice(None),) * 3).values.min() > 0


def test_a_change_of_one_voxel_changes_the_key_and_ends_a_run(tmp_path):
    path = saved(tmp_path, GREY, "raw")
    key, times = (case := tile_of(path, threshold=120)).key, path.stat()
    in_job = pickle.loads(pickle.dumps(case)).microstructure
    path.touch()
    assert tile_of(path, threshold=120).key == key and in_job.voxel_cell().labels.any()
    np.memmap(path, np.uint8, "r+")[12345] += 1
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert tile_of(path, threshold=120).key != key
    with pytest.raises(ccmf.InputError, match="changed since the run began"):
        in_job.voxel_cell()


def test_a_label_that_the_sample_lacks_must_have_a_phase(tmp_path):
    labels = MASK.astype(np.uint8)
    labels[1, 1, 1] = 7
    with pytest.raises(ccmf.InputError, match=r"has the labels .* 7 "):
        tile_of(saved(tmp_path, labels), 0).microstructure.voxel_cell()


def test_whole_solves_and_periodic_scans_keep_the_digest_of_their_voxels(tmp_path):
    study = study_of(saved(tmp_path, MASK))
    for case in (Case.model_validate(study), start_case(study | {"boundary": "periodic"}, {})):
        assert "sha256" in case.cell_identity() and case.microstructure.grid() == MASK.shape


def test_a_search_reads_only_its_windows_and_meets_the_value_of_the_whole(tmp_path, monkeypatch):
    mask, sizes, read_voxels = blobs((1000, 1000), 1), [], reader.read_voxels

    def counted(*arguments):
        sizes.append((found := read_voxels(*arguments))[1].size)
        return found

    monkeypatch.setattr(reader, "read_voxels", counted)
    study = study_of(saved(tmp_path, mask), section="extruded")
    found = ccmf.evaluate(study | {"accuracy": 0.2}).iloc[0]
    assert found["status"] == "reached" and sum(sizes) < mask.size / 2
    study["microstructure"] |= {"crop": {"x": [0, 160], "y": [0, 240]}, "downsample": 2}
    whole = ccmf.evaluate(study | {"solver": {"tol": 0.01}}).iloc[0]
    assert abs(found["gamma_eff"] - whole["gamma_eff"]) < found["error"]


def test_a_graded_scan_has_no_value_but_a_map(tmp_path):
    study = study_of(saved(tmp_path, blobs((400, 600), 0, rise=0.4)), section="extruded")
    found = ccmf.evaluate(study | {"accuracy": 0.5}).iloc[0]
    assert found["status"] == "not_reached" and "graded or layered along y" in found["cause"]
    study["microstructure"] |= {"tiles": [2, 3], "downsample": 8, "subvoxels": 1}
    means = ccmf.evaluate(study).groupby("tile.y")["gamma_eff"].mean()
    assert means.index.tolist() == pytest.approx([100, 300, 500], abs=1)
    assert means.is_monotonic_decreasing


@pytest.mark.parametrize("width", [1, 2, (1, 1, 30)])
def test_only_graded_fractions_are_called_so(width):
    assert not any(is_called_graded(blobs((64,) * 3, seed, width)) for seed in range(5))
    assert is_called_graded(blobs((64,) * 3, 0, width, rise=0.4))


def test_windows_that_differ_by_their_place_are_called_graded():
    random = np.random.default_rng(0)
    places, values = random.random((20, 24, 3)), random.normal(1, 0.1, (20, 24))
    assert not any(map(grading_of_windows, places, values))
    assert "along z" in grading_of_windows(places[0], values[0] + places[0, :, 2])


def test_inspect_shows_the_whole_shape_and_its_progress(tmp_path):
    path = saved(tmp_path, GREY, "tif")
    summary = cli_json("inspect", path, "--threshold", 120)
    assert (summary["shape"], summary["warnings"]) == ([96, 80, 64], [])
    assert summary["fractions"]["1"] == pytest.approx(np.mean(GREY > 120), abs=0.01)
    assert "sampling 96 x 80 x 64 voxels" in run_cli("inspect", path).stderr
    figure = preview_of(tile_of(path, threshold=120))
    extents = [axes.images[0].get_extent() for axes in figure.axes[:6:3]]
    assert np.array_equal(extents, [[0, 96, 0, 80], [32, 64, 24, 56]])


def test_a_format_without_parts_names_those_that_have_them(tmp_path, monkeypatch):
    monkeypatch.setattr("ccmf.images.source.BYTES_PER_VOXEL", 2**40)
    with pytest.raises(ccmf.InputError, match="TIFF, raw data, HDF5 or Zarr"):
        ccmf.evaluate(study_of(saved(tmp_path, MASK, "npz")) | {"accuracy": 0.1})


def test_a_header_that_claims_far_more_than_its_files_hold_is_refused_at_once(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", shape=(10**5,) * 3, chunks=(64,) * 3, dtype="u1")
    assert "100000 x 100000 x 100000 voxels needs" in run_cli("inspect", tmp_path / "a.zarr").stderr


def test_the_objects_of_each_window_draw_their_own_energies(tmp_path):
    x, y = np.indices((400, 400)) % 20 - 9.5
    path, gamma = (
        saved(tmp_path, np.hypot(x, y) < 6),
        {"solid": 1, "pore": {"mean": 2, "weibull": 3}},
    )
    draws = []
    for tile in (0, 1):
        study = study_of(path, tiles=[10, 10], tile=tile, separate="pore", section="extruded")
        case = Case.model_validate(study | {"gamma": gamma})
        cell = case.build_cell()
        draws.append({*case.material.gamma_field(cell.labels, cell.geometry).flat})
    assert [*map(len, draws)] == [5, 5] and draws[0] & draws[1] == {1}
