import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import gaussian_filter
from support import read

from ccmf import InputError, read_image

RANDOM = np.random.default_rng(2)
GREY = RANDOM.integers(0, 256, (20, 30)).astype(np.uint8)
INDICES = GREY % 3
RED_GREEN_BLUE = 255 * np.eye(3, dtype=np.uint8)


def saved(path, pixels, palette=None):
    picture = Image.fromarray(pixels)
    if palette is not None:
        picture.putpalette(np.asarray(palette, np.uint8).tobytes())
    picture.save(path)
    return path


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.png", "RGB"), ("a.png", "RGBA"), ("a.png", "LA"), ("a.bmp", "RGB"), ("a.tif", "RGBA")],
)
def test_grey_saved_as_colour_is_grey(tmp_path, name, mode):
    Image.fromarray(GREY).convert(mode).save(tmp_path / name)
    image = read(tmp_path / name, threshold=100)
    assert np.array_equal(image.labels, GREY.T > 100)
    assert image.warnings == ()


@pytest.mark.parametrize(("planarconfig", "axis"), [("contig", 3), ("separate", 1)])
def test_a_grey_stack_saved_as_rgb(tmp_path, planarconfig, axis):
    pages = GREY.reshape(4, 5, 30)
    rgb = np.stack([pages] * 3, axis)
    tifffile.imwrite(tmp_path / "a.tif", rgb, photometric="rgb", planarconfig=planarconfig)
    assert np.array_equal(read(tmp_path / "a.tif").values, pages.T)


def test_the_colours_of_a_mask_are_labelled_by_brightness(tmp_path):
    path = saved(tmp_path / "a.png", RED_GREEN_BLUE[INDICES])
    with pytest.warns(UserWarning, match=r"29 = \(0, 0, 255\), 76 = \(255, 0, 0\), 150 ="):
        labels = read_image(path).labels
    assert np.array_equal(labels, np.asarray(Image.open(path).convert("L")).T)


def test_colours_of_one_brightness_are_never_merged(tmp_path):
    path = saved(tmp_path / "a.png", np.array([[255, 0, 0], [76, 76, 76]], np.uint8)[GREY % 2])
    with pytest.raises(InputError, match=r"one brightness.*Set channel"):
        read(path)
    assert np.array_equal(read(path, channel=1).labels, 76 * (GREY.T % 2))


def test_transparency_is_a_label_whatever_colour_it_hides(tmp_path):
    pixels = np.dstack([np.where(INDICES == 0, 0, GREY)] * 3 + [255 * (INDICES == 0)])
    image = read(saved(tmp_path / "a.png", pixels.astype(np.uint8)))
    assert np.array_equal(image.labels, np.where(INDICES.T == 0, 0, -1))
    with pytest.raises(InputError, match="-1 = transparent"):
        image.gamma({0: 1, 255: 0})


def test_a_transparent_frame_is_outside_a_grey_image(tmp_path):
    path = saved(
        tmp_path / "a.png", np.pad(np.dstack([GREY, GREY | 255]), [(2, 2), (3, 3), (0, 0)])
    )
    with pytest.raises(InputError, match="transparent"):
        read(path, threshold=100).gamma({0: 1, 1: 2})
    assert np.array_equal(read(path, threshold=100, crop="inside").labels, GREY.T > 100)


def test_a_photograph_needs_a_channel(tmp_path):
    path = saved(tmp_path / "a.png", np.dstack([GREY, ~GREY, GREY // 2]))
    with pytest.raises(InputError, match=r"more than 32 colours\. Set channel"):
        read(path, threshold=100)
    assert np.array_equal(read(path, threshold=100, channel=1).labels, ~GREY.T > 100)


@pytest.mark.parametrize("name", ["a.png", "a.bmp", "a.tif"])
def test_a_palette_of_colours_gives_its_indices(tmp_path, name):
    image = read(saved(tmp_path / name, INDICES, RED_GREEN_BLUE))
    assert np.array_equal(image.labels, INDICES.T)
    assert "indices of a palette" in image.warnings[0]


@pytest.mark.parametrize("name", ["a.png", "a.bmp", "a.tif"])
def test_a_shuffled_palette_of_greys_gives_the_greys(tmp_path, name):
    greys = RANDOM.permutation(256)
    indices = np.argsort(greys).astype(np.uint8)[GREY]
    assert np.array_equal(read(saved(tmp_path / name, indices, greys.repeat(3))).values, GREY.T)


def test_pages_with_their_own_palettes_are_refused(tmp_path):
    pages = [Image.fromarray(RED_GREEN_BLUE[order]).quantize() for order in (INDICES, GREY % 2)]
    pages[0].save(tmp_path / "a.tif", save_all=True, append_images=pages[1:])
    with pytest.raises(InputError, match="another palette"):
        read(tmp_path / "a.tif")


def test_the_lookup_table_of_imagej_changes_no_value(tmp_path):
    inverted = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 256, (3, 1))
    tifffile.imwrite(tmp_path / "a.tif", INDICES, imagej=True, colormap=inverted)
    assert np.array_equal(read(tmp_path / "a.tif").labels, INDICES.T)


@pytest.mark.parametrize("pixels", [INDICES, INDICES > 0])
def test_min_is_white_gives_the_stored_values_and_says_so(tmp_path, pixels):
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="miniswhite")
    image = read(tmp_path / "a.tif")
    assert np.array_equal(image.labels, pixels.T)
    assert "min-is-white" in image.warnings[0]


@pytest.mark.parametrize("quality", [60, 75, 95])
def test_a_mask_of_a_few_colours_survives_jpeg(tmp_path, quality):
    field = gaussian_filter(np.random.default_rng(0).normal(size=(2, 160, 128)), (0, 6, 6))
    labels = np.where(field[0] > 0.02, 0, 1 + (field[1] > 0))
    colours = np.uint8([[0, 0, 255], [255, 0, 0], [255, 255, 255]])
    Image.fromarray(colours[labels.T]).save(tmp_path / "a.jpg", quality=quality)
    found = np.unique(read(tmp_path / "a.jpg").labels, return_inverse=True)[1]
    assert found.max() == 2 and np.mean(found == labels) > 0.98
