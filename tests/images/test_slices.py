import numpy as np
import pytest
from PIL import Image
from support import read

from ccmf import InputError


def write_slice(path, value, shape=(4, 5), dtype=np.uint8):
    Image.fromarray(np.full(shape, value, dtype)).save(path)


@pytest.fixture
def folder(tmp_path):
    for number in range(1, 13):
        write_slice(tmp_path / f"rec_{number}.png", number)
    return tmp_path


def order(image):
    return image.labels[0, 0].tolist()


def test_slices_are_ordered_by_number(folder):
    assert order(read(folder)) == list(range(1, 13))
    assert order(read(folder / "rec_?.png")) == list(range(1, 10))


def test_strays_are_left_out_and_pictures_among_them_named(folder):
    for name in ("Thumbs.db", "rec_.log", "._rec_1.png", ".DS_Store"):
        (folder / name).write_text("not a picture")
    for name in ("preview.png", "rec_pp1.png", "rec_pp2.png", "rec_3 (copy).png"):
        write_slice(folder / name, 99)
    image = read(folder)
    assert order(image) == list(range(1, 13))
    assert "rec_pp1.png, rec_pp2.png, preview.png, rec_3 (copy).png" in image.warnings[0]


def test_a_missing_slice_is_named(folder):
    (folder / "rec_10.png").unlink()
    with pytest.raises(InputError, match=r"missing between rec_9\.png and rec_11\.png"):
        read(folder)


def test_every_other_slice_gives_a_warning(folder):
    assert "steps of 2" in read(folder / "*[02468].png").warnings[0]


def test_a_slice_of_another_size_is_named_even_under_a_crop(folder):
    write_slice(folder / "rec_7.png", 7, shape=(4, 6))
    with pytest.raises(InputError, match=r"rec_7\.png: is 6 x 4, but rec_1\.png is 5 x 4"):
        read(folder, crop={"x": [0, 3]})


def test_a_slice_of_another_depth_is_named(folder):
    write_slice(folder / "rec_7.png", 7, dtype=np.uint16)
    with pytest.raises(InputError, match=r"rec_7\.png differ in bit depth"):
        read(folder)


def test_a_number_that_occurs_twice_is_refused(folder):
    write_slice(folder / "rec_01.png", 1)
    with pytest.raises(InputError, match="no single number orders"):
        read(folder)


def test_two_sets_of_slices_need_a_pattern(folder):
    for number in range(20):
        write_slice(folder / f"projection_{number}.png", 0)
    with pytest.raises(InputError, match=r"several sets of slices.*pattern"):
        read(folder)
    assert order(read(folder / "rec_*")) == list(range(1, 13))


def test_a_crop_opens_only_its_slices(folder):
    (folder / "rec_12.png").write_text("damaged")
    assert order(read(folder, crop={"z": [2, 11]}, downsample=3, subvoxels=1)) == [4, 7, 10]


def test_a_folder_or_pattern_without_slices(tmp_path):
    for path in (tmp_path, tmp_path / "*.tif"):
        with pytest.raises(InputError, match="has no numbered"):
            read(path)
