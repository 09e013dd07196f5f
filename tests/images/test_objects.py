"""Images with a label for each fiber or grain."""

import numpy as np
import pytest
from drawing import drawing_of, solved
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree
from support import cli_json, read, run_cli, study_of, write_study

from ccmf import InputError
from ccmf.figures.preview import plot_preview

X, Y = np.indices((80, 72))
IN_FIBER = np.hypot(X % 8 - 3.5, Y % 8 - 3.5) < 3
FIBERS = IN_FIBER * (1 + X // 8 * 9 + Y // 8)
PLAIN = ("--section", "extruded", "--subvoxels", 1)
NOISE = np.random.default_rng(1).normal(size=X.shape)


def saved(folder, values):
    np.save(folder / "a.npy", values)
    return folder / "a.npy"


def test_others_gives_the_gamma_of_every_label_that_is_not_listed(tmp_path):
    image = read(saved(tmp_path, FIBERS))
    assert np.array_equal(image.labels, FIBERS)
    expected = np.where(FIBERS == 7, 3, 1 + 9 * IN_FIBER)
    assert np.array_equal(image.gamma({"others": 10, 0: 1, 7: 3}), expected)


def test_read_image_names_the_phases(tmp_path):
    path = saved(tmp_path, FIBERS)
    image = read(path, phases={0: "matrix", "others": "fiber"})
    assert image.phases == {0: "matrix"} | dict.fromkeys(range(1, 91), "fiber")
    assert np.array_equal(image.gamma({"fiber": 10, "matrix": 1}), 1 + 9 * IN_FIBER)
    with pytest.raises(InputError, match="the phases are matrix, fiber"):
        image.gamma({"fibre": 10, "matrix": 1})
    with pytest.raises(InputError, match="give phases to read_image"):
        read(path).gamma({"fiber": 10})
    with pytest.raises(InputError, match="phases names 0"):
        read(path, phases={0: "matrix"})
    with pytest.raises(InputError, match="phases: must be like"):
        read(path, phases={"rest": "fiber"})


def test_the_command_line_takes_others(tmp_path):
    each = cli_json("solve", saved(tmp_path, FIBERS), "--gamma", "0=1,others=0.2", *PLAIN)
    assert list(cli_json("inspect", tmp_path / "a.npy")["connects"]) == ["0"]
    mask = cli_json("solve", saved(tmp_path, IN_FIBER), "--gamma", "0=1,1=0.2", *PLAIN)
    assert each["gamma_eff"] == mask["gamma_eff"] < 0.9


def study_with(phases, path="a.npy", **settings):
    image = {"kind": "image", "path": path, "phases": phases, **settings}
    image |= {"section": "extruded", "subvoxels": 1}
    return {"microstructure": image, "gamma": {"matrix": 1, "fiber": 0.2}}


def test_a_study_with_others_gives_the_table_of_the_mask(tmp_path):
    saved(tmp_path, FIBERS)
    np.save(tmp_path / "mask.npy", IN_FIBER)
    each = solved(tmp_path, study_with({"others": "fiber", 0: "matrix"})).table.iloc[0]
    mask = solved(tmp_path, study_with({0: "matrix", 1: "fiber"}, "mask.npy")).table.iloc[0]
    columns = ["gamma_eff", "contrast", "fraction.fiber", "area.fiber", "area.matrix"]
    assert each[columns].tolist() == pytest.approx(mask[columns].tolist(), rel=1e-6)
    assert each["fraction.fiber"] == pytest.approx(IN_FIBER.mean())


@pytest.mark.parametrize(
    "phases", [{0: "matrix", "others": "fiber"}, {7: "fiber", "others": "matrix"}]
)
def test_the_preview_and_slices_show_the_same_picture(tmp_path, phases):
    image = read(saved(tmp_path, FIBERS[:56, :50] * (X < Y + 20)[:56, :50]))
    results = solved(tmp_path, study_with(phases) | {"figures": [{"kind": "slices", "name": "s"}]})
    figures = plot_preview(image, "a.npy", phases), drawing_of(results, "s").figure
    preview, section = (figure.axes[0].images[0] for figure in figures)
    assert preview.origin == section.origin
    assert np.array_equal(*(each.to_rgba(each.get_array()) for each in (preview, section)))


@pytest.mark.parametrize(
    ("phases", "settings", "message"),
    [
        ({0: "matrix", "rest": "fiber"}, {}, "rest is no label. .* others"),
        ({2: "matrix", "others": "fiber"}, {"threshold": 5}, "must name the labels 0, 1"),
    ],
)
def test_phases_that_a_study_cannot_mean(tmp_path, phases, settings, message):
    saved(tmp_path, FIBERS)
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, study_with(phases, **settings))


def test_check_warns_of_fibers_that_downsample_leaves_thin(tmp_path):
    saved(tmp_path, FIBERS)
    for step in (1, 4):
        study = study_with({0: "matrix", "others": "fiber"}, downsample=step)
        result = run_cli("check", write_study(tmp_path, study))
        assert (result.exit_code, "under three voxels" in result.output) == (0, step == 4)


def test_unnamed_labels_call_for_others_and_not_for_a_threshold(tmp_path):
    output = run_cli("solve", saved(tmp_path, FIBERS), "--gamma", "0=1,1=10").output
    assert "write others" in output and "and 87 more" in output
    assert "threshold" not in output


@pytest.mark.parametrize("threshold", ["otsu", 20])
def test_a_threshold_on_them_is_warned_of(tmp_path, threshold):
    warning = read(saved(tmp_path, FIBERS), threshold=threshold).warnings[0]
    assert "a label for each fiber or grain" in warning


def test_they_are_recognized_however_small_downsample_leaves_them(tmp_path):
    path = saved(tmp_path, FIBERS.astype(">u2"))
    assert np.array_equal(read(path, downsample=4, subvoxels=1).labels, FIBERS[1::4, 1::4])
    assert "a label for each" in read(path, downsample=4, subvoxels=1, threshold="otsu").warnings[0]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from([(90, 80), (30, 26, 22)]), st.integers(40, 120), st.booleans())
def test_grains_load_whatever_their_number(tmp_path_factory, shape, count, periodic):
    seeds = np.random.default_rng(count).random((count, len(shape))) * shape
    tree = cKDTree(seeds, boxsize=shape if periodic else None)
    grains = 1 + tree.query(np.moveaxis(np.indices(shape), 0, -1))[1]
    image = read(saved(tmp_path_factory.getbasetemp(), grains.astype(np.float32)))
    assert np.array_equal(image.labels, grains)
    assert image.warnings == ()


GREYS = {
    "noise": 100 + 20 * NOISE,
    "ramp": X // 2,
    "smooth": 1000 * gaussian_filter(NOISE, 8),
    "blurred mask": gaussian_filter(255.0 * (np.hypot(X - 40, Y - 30) < 20), 1),
    "enlarged": np.kron(3000 * NOISE, np.ones((2, 2))),
    "enlarged with 8 bits": np.kron(20 * NOISE, np.ones((4, 4))),
    "masked": IN_FIBER * (9000 + 900 * NOISE),
}


def test_a_blurred_mask_with_few_values_is_warned_of_and_a_few_fibers_are_not(tmp_path):
    image = read(
        saved(tmp_path, GREYS["blurred mask"].astype(int)), downsample=2, subvoxels=1, crop="none"
    )
    assert len(image.fractions) <= 32 and "rare and scattered" in image.warnings[0]
    assert read(saved(tmp_path, FIBERS * (FIBERS % 5 == 0)), crop="none").warnings == ()


@pytest.mark.parametrize(
    ("name", "step"),
    [(name, step) for name in GREYS for step in (1, 2) if (name, step) != ("blurred mask", 2)],
)
def test_others_never_swallows_a_grey_image(tmp_path, name, step):
    image = read(saved(tmp_path, GREYS[name].astype(int)), downsample=step, subvoxels=1)
    with pytest.raises(InputError, match="Give a threshold"):
        image.gamma({0: 1, "others": 10})


def test_a_separated_label_is_not_merged_with_others(tmp_path):
    x, y = np.indices((48, 48))
    labels = np.where(x < 8, 2, np.hypot(x % 16 - 8, y % 16 - 8) < 6)
    np.save(path := tmp_path / "a.npy", labels)
    image = read(path, separate=[1], section="extruded", crop="none")
    with pytest.raises(InputError, match="label 1 its own entry"):
        image.solve({0: 1, "others": 10})
