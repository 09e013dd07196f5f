"""The studies, the schema and the manual agree with the code."""

import json
import re
import subprocess
import sys

import jsonschema
import pytest
from references.shortest_loops import through_holes
from support import ROOT

from ccmf.study.case import Case
from ccmf.study.reading.messages import SECTIONS
from ccmf.study.reading.schema import study_schema
from ccmf.study.reading.study_file import load_study
from ccmf.study.reading.yaml_file import read_yaml

STUDIES = sorted((ROOT / "config" / "studies").rglob("*.yaml"))


@pytest.fixture(scope="module")
def schema():
    return study_schema()


def test_the_stored_schema_is_current(schema):
    stored = json.loads((ROOT / "config" / "study.schema.json").read_text(encoding="utf-8"))
    assert stored == schema, "run 'make schema'"


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_shipped_studies_are_valid(path, schema):
    # Our reader leaves true and false as text; an editor does not.
    content = re.sub('"(true|false)"', r"\1", json.dumps(read_yaml(path)[0]))
    jsonschema.Draft202012Validator(schema).validate(json.loads(content))
    assert load_study(path).rows


def test_the_schema_rejects_an_unknown_setting(schema):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"microstructure": {"fration": 0.1}}, schema)


def test_the_schema_accepts_the_parameters_of_a_function(schema):
    jsonschema.validate({"microstructure": {"kind": "porespy", "r": 3}}, schema)


def test_every_setting_is_in_the_manual():
    manual = (ROOT / "config" / "README.md").read_text(encoding="utf-8")
    models = [Case, *SECTIONS.values()]
    names = {field.alias or name for model in models for name, field in model.model_fields.items()}
    assert {name for name in names if not re.search(rf"[`.]{name}`", manual)} == set()


def test_the_exact_value_in_the_readme_s_figure_is_the_shortest_loop():
    study = load_study(ROOT / "config/studies/choosing/schemes.yaml")
    exact = through_holes(*study.rows[0].case.microstructure.pack())
    assert study.figure("resolution").exact == pytest.approx(exact, abs=5e-6)


def test_each_picture_of_the_gallery_has_its_study():
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    pictures = set(re.findall(r"/(\w+)[-\w]*\.png", page))
    assert pictures
    assert pictures == set(re.findall(r"/(\w+)\.yaml\)", page))


def test_planning_imports_nothing_heavy():
    script = (
        "import sys; from ccmf.study.reading.config import study_paths;"
        "from ccmf.pipeline.plan import Plan;"
        "import types; from ccmf.base.memory import UNLIMITED;"
        "Plan(study_paths({}), types.SimpleNamespace(memory=UNLIMITED)); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "ccmf.pipeline.plan" in loaded
    assert not {"numba", "porespy", "matplotlib"} & set(loaded)
