"""Each program's convention, with one grain whose axes are known without SciPy."""

import h5py
import numpy as np
import pytest
import yaml
from image_files import write_dream3d, write_tesr
from support import read, write_vti

from ccmf import InputError
from ccmf.images.orientations import read_orientations
from ccmf.images.settings import ImageSettings

GRAINS = np.ones((4, 3, 2), np.int32)
GRAINS[3, 1, 0] = 2


def bunge_matrix(*degrees):
    """Bunge's g, whose rows are the crystal's axes in the sample."""
    (c1, c, c2), (s1, s, s2) = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array(
        [
            [c1 * c2 - s1 * s2 * c, s1 * c2 + c1 * s2 * c, s2 * s],
            [-c1 * s2 - s1 * c2 * c, -s1 * s2 + c1 * c2 * c, c2 * s],
            [s1 * s, -c1 * s, c],
        ]
    )


ANGLES = (20, 50, 70)
R = bunge_matrix(*ANGLES).T
TURN = np.arccos((np.trace(R) - 1) / 2)
AXIS = np.array([R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]]) / (2 * np.sin(TURN))
W, XYZ = np.cos(TURN / 2), np.sin(TURN / 2) * AXIS
# The grain 1 is not rotated, and the grain 2 is rotated by R.
NEPER = {
    "euler-bunge": [(0, 0, 0), ANGLES],
    "e": [(0, 0, 0), ANGLES],
    "euler-kocks": [(-90, 0, 90), (-70, 50, 20)],
    "euler-roe": [(-90, 0, 90), (-70, 50, 160)],
    "rodrigues": [(0, 0, 0), XYZ / W],
    "axis-angle": [(1, 0, 0, 0), (*AXIS, np.degrees(TURN))],
    "quaternion": [(1, 0, 0, 0), (W, *XYZ)],
    "rotmat": [np.eye(3).ravel(), R.T.ravel()],
}
EULER = np.radians([(0, 0, 0), (0, 0, 0), ANGLES])
QUATS = np.array([(0, 0, 0, 0), (0, 0, 0, 1), (*-XYZ, W)])


def orientations(path, **settings):
    return read_orientations(path, ImageSettings(**settings))


def assert_known(found, labels=(1, 2), rotated=R):
    assert list(found) == list(labels)
    assert np.allclose(list(found.values()), [np.eye(3), rotated], atol=1e-6)


def test_the_c_axis_after_a_quarter_turn_about_x(tmp_path):
    write_tesr(tmp_path / "a.tesr", GRAINS, ori=("euler-bunge:passive", [(0, 0, 0), (0, 90, 0)]))
    assert orientations(tmp_path / "a.tesr")[2] @ [0, 0, 1] == pytest.approx([0, -1, 0])


@pytest.mark.parametrize("descriptor", NEPER)
@pytest.mark.parametrize(
    ("version", "word", "rotated"),
    [
        ("2.2", ":passive", R),
        ("2.2", ":active", R.T),
        ("2.1", ":active", R),
        ("2.0", ":passive", R.T),
        ("2.0", "", R),
    ],
)
def test_neper(tmp_path, descriptor, version, word, rotated):
    write_tesr(tmp_path / "a.tesr", GRAINS, version, ori=(descriptor + word, NEPER[descriptor]))
    assert_known(orientations(tmp_path / "a.tesr"), rotated=rotated)


def test_neper_labels_grains_by_their_ids_and_void_by_0(tmp_path):
    grains = GRAINS * (np.arange(4) > 0)[:, None, None]
    write_tesr(tmp_path / "a.tesr", grains, ids=(17, 5), ori=("rodrigues", NEPER["rodrigues"]))
    assert np.array_equal(read(tmp_path / "a.tesr").labels, np.array([0, 17, 5])[grains])
    assert_known(orientations(tmp_path / "a.tesr"), labels=(17, 5))


@pytest.mark.parametrize("version", [7, 8])
@pytest.mark.parametrize("table", [{"AvgEulerAngles": EULER}, {"AvgQuats": QUATS}])
def test_dream3d(tmp_path, version, table):
    write_dream3d(tmp_path / "a.dream3d", GRAINS, version, AxisEulerAngles=EULER / 2, **table)
    assert_known(orientations(tmp_path / "a.dream3d"))


def test_dream3d_arrays_have_the_users_names(tmp_path):
    write_dream3d(path := tmp_path / "a.dream3d", GRAINS, 8, Mine=QUATS)
    assert orientations(path) is None
    assert_known(orientations(path, orientations="Mine"))
    with pytest.raises(InputError, match=r"orientations: Main is no array .* one of .*/Mine"):
        read(path, orientations="Main")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"EulerAngles": EULER / 2, "AvgQuats": QUATS}, "differ. Set orientations"),
        ({"EulerAngles": np.degrees(EULER)}, "no angles in radians"),
        ({"AvgQuats": 2 * QUATS}, "no unit quaternions"),
    ],
)
def test_dream3d_arrays_that_cannot_be_trusted(tmp_path, tables, message):
    write_dream3d(tmp_path / "a.dream3d", GRAINS, 7, **tables)
    with pytest.raises(InputError, match=f"a.dream3d: .*{message}"):
        orientations(tmp_path / "a.dream3d")


def write_damask(folder, *materials):
    write_vti(folder / "a.vti", material=GRAINS - 1)
    listed = [{"constituents": [{"O": [*map(float, o)]} for o in each]} for each in materials]
    (folder / "material.yaml").write_text(yaml.safe_dump({"material": listed}))
    return folder / "a.vti"


def test_damask(tmp_path):
    path = write_damask(tmp_path, [(1, 0, 0, 0)], [(W, *XYZ)])
    assert orientations(path) is None
    assert_known(orientations(path, orientations="material.yaml"), labels=(0, 1))


@pytest.mark.parametrize(
    ("second", "name", "message"),
    [
        ([(W, *XYZ)], "absent.yaml", "orientations: absent.yaml: cannot be read"),
        ([(W, *XYZ)] * 2, "material.yaml", "material 1 has 2 constituents"),
        ([ANGLES], "material.yaml", "material 1 has no unit quaternion"),
    ],
)
def test_a_damask_file_that_gives_no_orientation(tmp_path, second, name, message):
    with pytest.raises(InputError, match=message):
        read(write_damask(tmp_path, [(1, 0, 0, 0)], second), orientations=name)


def test_other_images_have_none(tmp_path):
    np.save(tmp_path / "a.npy", GRAINS)
    write_tesr(tmp_path / "a.tesr", GRAINS)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["ms"] = GRAINS
    assert [orientations(path) for path in tmp_path.iterdir()] == [None] * 3
    with pytest.raises(InputError, match="orientations is only for DAMASK"):
        read(tmp_path / "a.npy", orientations="material.yaml")
