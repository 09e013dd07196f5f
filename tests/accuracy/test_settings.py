import pytest
from support import study_of
from targets.infinite_volume import FIBERS, GRAINS, PORES, with_cell

from ccmf import InputError
from ccmf.accuracy.samples import Samples
from ccmf.accuracy.schedule import Schedule
from ccmf.analysis.table import values_table
from ccmf.reporting.notes import warnings_on
from ccmf.store.records import Store

BLOBS = {"microstructure": {"kind": "blobs", "porosity": 0.3}, "gamma": {"solid": 1, "pore": 0}}
SAND = {
    "microstructure": {"kind": "sand", "grain_fraction": 0.5, "binder_fraction": 0.02},
    "gamma": {"matrix": 0, "grain": 5, "binder": 1},
}


@pytest.mark.parametrize(
    "material",
    [
        *(PORES, FIBERS, GRAINS, BLOBS, SAND),
        *(with_cell(material, shape=[40, 40]) for material in (PORES, GRAINS, BLOBS)),
        with_cell(PORES, count=5, shape=[16, 32, 24], seed=3),
        with_cell(PORES, coating=0.05) | {"gamma": PORES["gamma"] | {"coating": 2}},
        with_cell(FIBERS, diameter=3),
    ],
)
def test_a_material_needs_no_settings_of_a_cell(tmp_path, material):
    (row,) = study_of(tmp_path, material | {"accuracy": 0.02}).rows
    cases = Schedule.first(Samples(row.case)).cases().values()
    assert {len(case.microstructure.grid()) for case in cases} == {
        len(material["microstructure"].get("shape", "xyz"))
    }
    assert len({case.microstructure.seed for case in cases}) > 1


def test_the_points_of_a_sweep_of_energies_share_their_cells(tmp_path):
    study = study_of(tmp_path, PORES | {"accuracy": 0.02, "sweep": {"gamma.sphere": [0, 3]}})
    first, second = (
        [case.microstructure_key for case in Schedule.first(Samples(row.case)).cases().values()]
        for row in study.rows
    )
    assert first == second


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"accuracy": 2}, "Write 2 % as 0.02"),
        ({"accuracy": "2 %"}, "Write 2 % as 0.02"),
        ({"accuracy": {"target": 0.02, "time_limit": "10 min"}}, "number of seconds"),
        (with_cell(PORES, subvoxels=1), "but subvoxels: 1 asks for the plain grid"),
        (with_cell(PORES, subvoxels=1) | {"accuracy": 0.02}, "but subvoxels: 1 asks for"),
        ({"accuracy": 0.02, "fit": ["linear"]}, "is a setting of a figure"),
        ({"accuracy": 0.02, "figures": [{"overlay": "a.csv"}]}, "must be a list, as in"),
        (with_cell(PORES, boundary="mirror") | {"accuracy": 0.02}, "Move it to the top level"),
        ({"accuracy": 0}, "accuracy.target"),
        ({"accuracy": {"target": 0.02, "timelimit": 5}}, "time_limit"),
        ({"sweep": {"accuracy": [0.02, 0.01]}}, "holds for a whole study"),
        ({"accuracy": 0.02, "solver": {"method": "ecos"}}, "methods for comparison"),
    ],
)
def test_a_mistake_is_named(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, PORES | more)


def test_a_time_limit_alone_keeps_the_default_target(tmp_path):
    assert study_of(tmp_path, PORES | {"accuracy": {"time_limit": 5}}).accuracy.target == 0.05


def notes_of(study):
    store = Store(study.path.parent / "store")
    return " ".join(warnings_on(study, store, values_table(study, store)))


@pytest.mark.parametrize("boundary", [None, "periodic", "mirror"])
def test_a_list_repeats_exactly_only_on_its_users_word(tmp_path, boundary):
    (tmp_path / "a.csv").write_text("x,y,r\n0.5,0.5,0.2\n")
    cell = {"kind": "particle_list", "path": "a.csv", "box": 1, "shape": [16, 16]}
    content = {"microstructure": cell, "gamma": {"matrix": 1, "particle": 0}, "accuracy": 0.02}
    study = study_of(tmp_path, content | {"boundary": boundary})
    assert ("take their one cell to repeat" in notes_of(study)) == (boundary is None)
    assert Samples(study.rows[0].case).is_lone == (boundary == "mirror")


def test_a_boundary_without_effect_is_named(tmp_path):
    assert not notes_of(study_of(tmp_path, PORES | {"accuracy": 0.02}))
    study = study_of(tmp_path, PORES | {"accuracy": 0.02, "boundary": "mirror"})
    assert "boundary has no effect" in notes_of(study)
