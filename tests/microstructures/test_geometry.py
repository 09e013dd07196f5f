"""A user's `ccmf.Geometry`, from a study and from Python."""

import functools
import itertools

import numpy as np
import pytest
from composites import composite_of, solve_composite
from own_geometries import DISCS, IN_FILE, dense
from references import closed_forms
from support import ROOT, study_of
from targets import users

import ccmf
from ccmf import Geometry, InputError
from ccmf.geometry.sampling import Lattice
from ccmf.study.reading.study_file import load_study

pytestmark = pytest.mark.filterwarnings("ignore:the estimated grid", "ignore:gamma_eff is 0")


def hole(radius=0.5):
    return Geometry(lambda x, y: np.hypot(x - 1, y - 1) < radius, (2, 2), 1)


def row_of(folder, source=DISCS, gamma=None, **settings):
    (folder / "mine.py").write_text(source)
    content = {"microstructure": IN_FILE | settings, "gamma": gamma or {"matrix": 1, "disc": 0}}
    return study_of(folder, content).rows[0]


@pytest.mark.parametrize(("seed", "ndim"), list(itertools.product(range(4), (2, 3))))
def test_the_samples_are_those_of_the_function_though_few_are_taken(seed, ndim):
    random, asked = np.random.default_rng(seed), []
    box = random.uniform(0.7, 1, ndim)
    centres = random.random((2, ndim)) * box

    def label_at(*points):
        places = np.stack(points, axis=-1)
        assert ((places >= 0) & (places < box)).all()
        asked.append(len(places))
        apart = (places[..., None, :] - centres + box / 2) % box - box / 2
        return (np.linalg.norm(apart, axis=-1) < 0.15) @ [7, 300]

    shape = (12, 11, 10) if ndim == 3 else (90, 77)
    cell = ccmf.generate(Geometry(label_at, box, 0.3), shape=shape)._cell
    calls = sum(asked)
    axes = ((np.arange(8 * n) + 0.5) * edge / (8 * n) for n, edge in zip(shape, box, strict=True))
    exact = label_at(*(own.ravel() for own in np.meshgrid(*axes, indexing="ij")))
    assert np.array_equal(dense(cell.geometry, Lattice(shape, 8, True)).ravel(), exact)
    assert calls < 0.4 * exact.size


@pytest.mark.parametrize(
    ("given", "gamma"),
    [
        (hole(), {0: 2, 1: 0}),
        (hole, {1: 0, "others": 2}),
        (functools.partial(hole, radius=0.5), {0: 2, 1: 0}),
        ({"function": hole(), "phases": {0: "solid", 1: "pore"}}, {"pore": 0, "solid": 2}),
        ({"kind": "python", "function": hole, "radius": 0.5}, {0: 2, 1: 0}),
    ],
)
def test_python_takes_a_geometry_in_each_form(given, gamma):
    (row,) = ccmf.evaluate({"microstructure": given, "gamma": gamma}).itertuples()
    assert row.status == "reached"
    assert abs(row.gamma_eff - 1) <= row.error <= 0.05


def test_a_generated_geometry_is_solved_with_or_without_names():
    named = ccmf.generate(hole, radius=0.25, shape=(32, 32), phases={0: "a", 1: "b"})
    assert named.fractions[1] == pytest.approx(np.pi / 64, rel=0.01)
    assert named.solve({"a": 1, "b": 0}).gamma_eff == pytest.approx(0.75, rel=0.01)
    bare = ccmf.generate(hole()).solve({0: 1, 1: 0})
    assert abs(bare.gamma_eff - 0.5) <= 3 * bare.grid_error < 0.05


def test_a_store_never_gives_the_value_of_a_function_that_has_changed(tmp_path):
    radii = [0.5]
    cell = {"function": lambda: hole(radii[0]), "shape": [48, 48]}
    study = {"microstructure": cell, "gamma": {0: 1, 1: 0}}
    for radii[0] in (0.5, 0.25):
        value = ccmf.evaluate(study, tmp_path)["gamma_eff"].item()
        assert value == pytest.approx(1 - radii[0], rel=0.01)


def test_a_run_says_that_it_needs_a_file(tmp_path):
    with pytest.raises(InputError, match="Save it in a file"):
        ccmf.run_study({"microstructure": hole}, name="mine", folder=tmp_path)


def test_seed_size_and_rotation_give_the_family_of_samples(tmp_path):
    row = row_of(tmp_path)
    assert row.accuracy.target == 0.05
    assert row_of(tmp_path, shape=[16, 16]).accuracy is None
    family, quarter = row.case.family(), np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    small, other, large = (family.cell(*own).build() for own in ((0, 0), (0, 1), (1, 0)))
    assert not np.array_equal(small.labels, other.labels)
    assert large.labels.shape == tuple(2 * n for n in small.labels.shape)
    assert large.fractions[1] == pytest.approx(np.pi * 0.09, rel=0.01)
    turned = family.rotated(quarter).cell(0, 0).build(oriented=True)
    assert np.allclose(turned.geometry.axes, [0, 1, 0])


def test_a_size_that_does_not_enlarge_the_box_is_refused(tmp_path):
    family = row_of(
        tmp_path, DISCS.replace("(2 * size, 2 * size), 0.6", "(2, 2), 0.6")
    ).case.family()
    with pytest.raises(InputError, match=r"mine\.py: .* size must multiply"):
        family.cell(1, 0).build()


@pytest.mark.parametrize("subvoxels", [1, 8])
def test_a_box_keeps_its_proportions_on_any_grid(subvoxels):
    layers = Geometry(lambda x, y: y < 0.5, (3, 1), 0.5)
    found = ccmf.generate(layers, shape=(12, 16), subvoxels=subvoxels).solve({0: 1, 1: 4}, (2, 1))
    assert found.gamma_eff == pytest.approx(closed_forms.laminate((0, 1), (2, 1), 0.5, 1, 4), 0.01)


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_each_place_has_its_own_axis(tmp_path, boundary):
    """A quarter of the layers has its axis along the normal, though all have one label."""
    source = (
        "import numpy as np, ccmf\ndiscs = ccmf.Geometry(lambda x, y, z: x < 0, (1, 1, 2), 0.5,"
        "lambda x, y, z: np.where((z < 0.5)[:, None], [0, 3, 0], [1, 0, 0]))"
    )
    gamma = {"matrix": {"axial": 5, "transverse": 1}, "disc": 1}
    case = row_of(tmp_path, source, gamma, shape=[3, 5, 8]).case
    loading = case.loading._replace(normal=(0.0, 1.0, 0.0), boundary=boundary)
    assert solve_composite(composite_of(case), loading).gamma_eff == pytest.approx(2, rel=2e-3)


def test_an_axis_is_needed_only_where_the_energy_has_one():
    own = Geometry(lambda x, y: y < 0.5, (1, 1), 0.5, lambda x, y: np.outer(y < 0.5, [1, 0]))
    cell, tensor = ccmf.generate(own), {"axial": 5, "transverse": 1}
    assert cell.solve({0: 1, 1: tensor}).gamma_eff == pytest.approx(3, rel=0.01)
    with pytest.raises(InputError, match="axis_at is zero in the label 0"):
        cell.solve({0: tensor, 1: 1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lambda x, y: x[:2] > 0", r"returned the shape \[2\]"),
        ("lambda x, y: None", "returned NoneType"),
        ("lambda x, y: np.floor(x)", "returned float64 values"),
        ("lambda x, y: np.where(x > 0.9, np.nan, 0)", r"NaN at \(0\.9"),
        ("lambda x, y: 2 * (y < 0.1)", r"the label 2 at \(.*, 0\.0.*Add it to phases"),
        ("lambda x, y: -1 * (y < 0.1)", "a negative label"),
        ("lambda x, y, z: x > 0", "must take x, y, one for each edge"),
        ("lambda x, y: x[10**9]", "line 2: IndexError"),
        ("lambda x, y: np.random.random(x.shape) < 0.5", "another geometry at each call"),
        ("lambda x, y: x > 0, axis_at=lambda x, y: (x, y, x)", r"axis_at returned the shape \[3, "),
        ("lambda x, y: x > 0, axis_at=lambda x, y: [np.nan, 0, 0]", "axis_at returned NaN"),
        ("3", "must be functions"),
    ],
)
def test_a_wrong_result_is_refused_as_the_study_is_read(tmp_path, arguments, message):
    source = "import numpy as np, ccmf\ndef discs(): return ccmf.Geometry({}, box=(1, 1), {})"
    with pytest.raises(InputError, match=rf"mine\.py: .*{message}"):
        row_of(tmp_path, source.format(arguments, "feature_size=0.5"))


@pytest.mark.parametrize("seed", range(12))
def test_a_wall_that_is_narrower_than_stated_is_solved_or_refused(seed):
    random = np.random.default_rng(seed)
    start, slope, samples = random.random(), seed % 2, (0.4, 2.5, 4)[seed % 3]
    width = samples / 128 * np.hypot(1, slope)
    wall = Geometry(lambda x, y: (x + slope * y - start) % 1 < width, (1, 1), 0.5)
    try:
        cell = ccmf.generate(wall, shape=(16, 16))
    except InputError as error:
        assert samples < 1 and "Lower feature_size" in str(error)
    else:
        assert cell.solve({0: 1, 1: 0}, (1, slope)).upper == 0


def test_pores_between_the_corners_of_the_voxels_are_found():
    dots = Geometry(lambda x, y: np.hypot(x % 1 - 0.55, y % 1 - 0.55) < 0.25, (8, 8), 4)
    exact = dots.label_at(*(np.indices((8, 8)) + 0.5) / 8).mean()
    assert ccmf.generate(dots, shape=(8, 8)).fractions[1] == exact > 0.15


def test_the_short_parts_of_the_accuracy_check():
    lines = [*users.bricks(), *users.local_axes([(2, 1, 3)], [5]), *users.own_spheres(4, 10)]
    assert [line for line in lines if not line.is_met] == []


@pytest.mark.parametrize("name", ["bricks", "graded", "weave"])
def test_an_example_is_short_and_has_its_study_and_its_picture(name):
    assert len((ROOT / "examples" / f"{name}.py").read_text().splitlines()) < 40
    assert load_study(ROOT / "examples" / f"{name}.yaml").accuracy
    assert (ROOT / "docs" / "kinds" / f"{name}.png").exists()
