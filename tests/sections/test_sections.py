"""The 3D value from a section. `make accuracy` has the full comparison, with all stand-ins."""

import math
import warnings

import numpy as np
import pytest
from references.textures import field_of
from scipy.ndimage import gaussian_filter
from support import cli_json, read, study_of
from targets import sections

import ccmf
from ccmf.analysis.table import solves_table, values_table
from ccmf.base.errors import InputError
from ccmf.execution.questions import require_answers
from ccmf.figures.data.results import Results
from ccmf.figures.draw import draw
from ccmf.pipeline.tables import write_results
from ccmf.reporting.methods import write_methods
from ccmf.sections import cells, search
from ccmf.sections.fit import Fit, Measured, terms_of
from ccmf.sections.section import Section
from ccmf.store.records import Store

POROUS = {"solid": 2, "pore": 0}


def blobs(shape=(200, 200), width=2.5, fraction=0.3):
    noise = gaussian_filter(np.random.default_rng(0).normal(size=shape), width)
    return noise < np.quantile(noise, fraction)


def content_of(folder, labels, gamma=POROUS, **image):
    np.save(path := folder / "section.npy", labels.astype(np.uint8))
    given = {"kind": "image", "path": str(path), "phases": dict(enumerate(gamma)), "crop": "none"}
    return {"microstructure": given | {"section": "isotropic"} | image, "gamma": gamma}


def section_of(folder, *arguments, **image):
    return Section(study_of(folder, content_of(folder, *arguments, **image)).rows[0].case)


def test_a_section_gives_the_value_of_its_material_everywhere(tmp_path, monkeypatch):
    # Fewer and coarser stand-ins keep it short.
    monkeypatch.setattr(search, "NEAREST_FRACTIONS", 2)
    monkeypatch.setattr(search, "GRIDS", (10, 16))
    monkeypatch.setitem(cells.WINDOWS, 16, 4)
    monkeypatch.setattr(search, "WHOLE_WIDTH", 2)
    monkeypatch.setattr(search, "FIRST_WINDOWS", 4)
    monkeypatch.chdir(tmp_path)
    store, field = Store(tmp_path / "results" / "_store"), field_of("cubes", [300] * 2, 12, 1)
    content = content_of(tmp_path, pores := field < np.quantile(field, 0.3))
    with warnings.catch_warnings(action="ignore"):
        found = ccmf.evaluate(content, store.root).iloc[0]
    true = 2 * sections.true_value("cubes", 0.3, 0, tmp_path / "other")
    assert found.gamma_eff == pytest.approx(true, rel=0.12)
    assert abs(found.gamma_eff - true) < found.error < 0.4 * true
    assert found.error == pytest.approx(math.hypot(found.section_error, found.sampling_error))
    assert 0 < found.gamma_image < 0.7 * true and found.porosity == pytest.approx(pores.mean())

    study = study_of(tmp_path, content)
    assert [figure.kind for figure in study.figures] == ["curves", "stand_ins"]
    data = draw(study.figure("stand_ins"), Results.read(study, store, {})).data
    assert len(data) > 13 and data["y"].iloc[-1] == found.gamma_eff
    assert solves_table(study, store)["stand_in"].nunique() == 7
    write_methods(study, values_table(study, store), store, methods := tmp_path / "methods.txt")
    assert "stand-ins" in methods.read_text() and "multilevel" not in methods.read_text()

    # Other labels and another unit of gamma need only the solve of the section itself.
    np.save("swapped.npy", np.where(pores, 0, 255).astype(np.uint8))
    before, options = store.listed_keys(), ("--section", "isotropic", "--threads", 1)
    told = cli_json("solve", "swapped.npy", "--gamma", "0=0,255=1", "--crop", "none", *options)
    assert told["gamma_eff"] == pytest.approx(found.gamma_eff / 2)
    assert len(store.listed_keys() - before) == 1


def test_isotropic_implies_accuracy_and_has_its_own_key(tmp_path):
    (row,) = study_of(tmp_path, content_of(tmp_path, blobs())).rows
    extruded = content_of(tmp_path, blobs(), section="extruded") | {"accuracy": 0.05}
    (other,) = study_of(tmp_path, extruded).rows
    assert row.accuracy == other.accuracy and row.key != other.key
    with pytest.raises(InputError, match=r"Call ccmf\.evaluate"):
        read(tmp_path / "section.npy", section="isotropic").solve({0: 1, 1: 0})


@pytest.mark.parametrize(
    ("labels", "gamma", "more", "cause"),
    [
        (blobs(width=(5, 2.5)), POROUS, {}, "preferred direction.* at 0 degrees"),
        (blobs((60, 60), 4), POROUS, {}, "too few features"),
        (blobs(width=0.6), POROUS, {}, "higher magnification"),
        (blobs(fraction=0.8), POROUS, {}, "not known to hold"),
        (blobs(fraction=0.01), POROUS, {}, "each phase needs 2 %"),
        (blobs() + 2 * blobs().T % 3 > 0, {"a": 1, "b": 1}, {}, "two different gammas, not 1"),
        (blobs().astype(int) + blobs().T, {"a": 1, "b": 2, "c": 0}, {}, "gammas, not 3"),
        (blobs(), {"a": 1, "b": 2}, {"interface": {"a": {"b": 0.5}}}, "no interface"),
    ],
)
def test_what_the_method_cannot_answer_is_refused(tmp_path, labels, gamma, more, cause):
    (row,) = study_of(tmp_path, content_of(tmp_path, labels, gamma) | more).rows
    with pytest.raises(InputError, match=cause):
        require_answers(row.case)


def test_pixels_that_are_not_square_are_no_preferred_direction(tmp_path):
    square, halved = blobs(width=4), blobs(width=4)[:, ::2]
    width = section_of(tmp_path, square).width
    assert section_of(tmp_path, halved, spacing=[1, 2]).width == pytest.approx(width, rel=0.05)


def test_a_stack_counts_each_different_section_once(tmp_path):
    pages = blobs((200, 200, 3), (2.5, 2.5, 0))
    one = section_of(tmp_path, pages[:, :, 0]).area
    for stack in (pages, pages.repeat(4, axis=2)):
        assert section_of(tmp_path, stack).area == pytest.approx(3 * one, rel=0.15)


def test_the_error_covers_materials_that_scatter_as_the_stand_ins_do():
    random, law, shares = np.random.default_rng(0), np.array([0.6, 0.2, 0.2]), []

    def material(fraction):
        crack = random.uniform(0.1, 0.5)
        value = math.exp(terms_of(fraction, crack) @ law + random.normal(0, 0.02)) - 1
        windows = random.normal([fraction, crack], [0.02, 0.03], (8, 2))
        return Measured("any", fraction, windows, value, 0)

    for _ in range(200):
        own = material(0.3)
        fit = Fit([*map(material, [0.2, 0.3, 0.4] * 7)], 1, own.windows[:2])
        error = math.hypot(fit.section_error(), fit.sampling_error(2))
        shares.append(abs(fit.value(fit.windows) - own.value) / error)
    # For a normal error and an interval that is not padded, the median would be 0.34.
    assert np.quantile(shares, 0.95) < 1 and np.median(shares) > 0.2


def test_a_section_that_runs_out_of_time_has_the_range_of_its_energies(tmp_path):
    content = content_of(tmp_path, blobs()) | {"accuracy": {"target": 0.1, "time_limit": 1e-9}}
    with pytest.warns(UserWarning, match="The time ran out"):
        found = ccmf.evaluate(content, tmp_path / "store").iloc[0]
    assert (found.gamma_eff, found.error, found.status) == (1, 1, "not_reached")
    study, store = study_of(tmp_path, content), Store(tmp_path / "store")
    write_results(study, store, tmp_path)
    results = Results.read(study, store, {})
    assert "time ran out" in draw(study.figure("stand_ins"), results).caption
