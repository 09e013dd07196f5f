import pytest
from support import DISCS, study_of

from ccmf import InputError
from ccmf.study.reading.studies import load_studies


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"normal": "z"}, "normal: .*not an axis of a 2D cell"),
        ({"normal": [0, 0]}, "normal: .*zero"),
        ({"normal": ["x", "y"]}, "normal: .*list them under sweep"),
        ({"gamma": {"matrix": 1}}, "gamma: names matrix, but the phases are matrix, sphere"),
        ({"gamma": {"matrix": 1, "sphere": -1}}, r"gamma\.sphere: must be greater"),
        ({"gamma": {"matrix": 1, "sphere": "nan"}}, r"gamma\.sphere: must be a finite"),
        ({"gamma": {"matrix": 1, "sphere": [1, 2]}}, r"gamma\.sphere: .*use sweep"),
        ({"boundary": "free"}, "boundary: must be 'periodic', 'mirror' or 'glued_sides'"),
        ({"solver": {"tol": 0}}, r"solver\.tol: must be greater"),
        ({"tol": 0.1}, r"tol: .*Did you mean solver\.tol\?"),
        ({"boundry": "mirror"}, r"boundry: .*Did you mean boundary\?"),
        ({"microstructure": {"kind": "blbos"}}, r"microstructure: kind .*Did you mean blobs\?"),
        ({"microstructure": {"kind": "blobs"}}, r"microstructure\.porosity: is missing"),
    ],
)
def test_a_mistake_names_the_file_and_the_setting(tmp_path, more, message):
    with pytest.raises(InputError, match=rf"study\.yaml: {message}"):
        study_of(tmp_path, DISCS | more)


def test_all_mistakes_come_at_once_and_once_each(tmp_path):
    more = {"boundry": "mirror", "sweep": {"microstructure.fraction": [0.1, 0.2, 1.5]}}
    with pytest.raises(InputError) as error:
        study_of(tmp_path, DISCS | more | {"solver": {"tol": 2}})
    settings = sorted(line.split(": ")[1] for line in str(error.value).splitlines())
    assert settings == ["boundry", "microstructure.fraction", "solver.tol"]


@pytest.mark.parametrize("name", ["_store", ".hidden", "a{b}", "<results>"])
def test_a_name_that_cannot_be_a_results_folder_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Rename the file"):
        study_of(tmp_path, DISCS, name)


def test_two_studies_cannot_share_a_folder(tmp_path):
    content = {"microstructure": {"kind": "laminate", "shape": [8, 8], "fraction": 0.5}}
    content["gamma"] = {"matrix": 1, "layer": 2}
    paths = [study_of(tmp_path, content, name).path for name in ("mine", "Mine")]
    with pytest.raises(InputError, match="another study has this name"):
        load_studies(paths)
    assert list(load_studies([paths[0], paths[0]])) == ["mine"]
