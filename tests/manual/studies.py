"""Complete, check and solve the manual's YAML."""

import json
from contextlib import suppress
from pathlib import Path

import jsonschema
import yaml
from pydantic import TypeAdapter
from support import ROOT, run_cli

import ccmf
from ccmf.microstructures import Microstructure
from ccmf.study.reading.study_file import load_study

SCHEMA = json.loads((ROOT / "config/study.schema.json").read_text("utf-8"))
MODELS = [SCHEMA, *SCHEMA["$defs"].values()]
COARSE_EDGES = (8, 12, 16, 24, 32, 48)


def completed(lines, name):
    """Return the whole study of which these lines are a part. It may have the file `name`."""
    if shipped := next((ROOT / "config/studies").rglob(name), None):
        whole = shipped.read_text("utf-8")
        assert set(lines.splitlines()) <= set(whole.splitlines()), f"{name} has other lines"
        return whole
    given = yaml.safe_load(lines)
    if not {"microstructure", "scenarios"} & set(given):
        return Path(name).read_text("utf-8") + lines
    if not {"gamma", "scenarios"} & set(given):
        kind = TypeAdapter(Microstructure).validate_python(given["microstructure"])
        phases = dict.fromkeys(kind.phase_names().values())
        return lines + yaml.safe_dump({"gamma": {own: 1 / n for n, own in enumerate(phases, 1)}})
    return lines


def check_and_solve(path):
    """Check a study at its full size, solve the last case of each scenario, and return its rows."""
    checked = run_cli("check", path)
    assert checked.exit_code == 0, checked.output
    rows = load_study(path).rows
    for row in {row.scenario: row for row in rows}.values():
        [solved] = _solve_coarsely(row.settings).to_dict("records")
        assert solved["status"] == "converged" and 0 <= solved["lower"] <= solved["upper"]
    return rows


def _solve_coarsely(settings):
    """Solve one cell roughly, in 3D on the coarsest grid that ccmf accepts for it."""
    cell = settings["microstructure"]

    def solve(**changes):
        return ccmf.evaluate(settings | {"microstructure": cell | changes, "solver": {"tol": 0.2}})

    if cell["kind"] == "image":
        # The 3D value from a section takes minutes, and has its own tests.
        return solve(section=cell["section"] and "extruded", downsample=4)
    for edge in COARSE_EDGES if len(cell["shape"]) == 3 else ():
        with suppress(ccmf.InputError):
            return solve(shape=[edge] * 3)
    return solve()


def is_setting(text, mentioned):
    """Tell whether the schema allows `name: value`, or a bare mapping.

    Such a mapping holds settings, or is the value of one that has just been `mentioned`.
    """
    given = json.loads(json.dumps(yaml.safe_load(text)))
    if text.startswith("{"):
        closed = (model for model in MODELS if model.get("additionalProperties") is False)
        if any(_allows(model, given) for model in closed):
            return True
        return any(_has_value(name, given) for name in mentioned)
    return all(_has_value(name, value) for name, value in given.items())


def _has_value(name, value):
    settings = (model.get("properties", {}) for model in MODELS)
    return any(_allows(own[name], value) for own in settings if name in own)


def _allows(schema, value):
    return jsonschema.Draft202012Validator(schema | {"$defs": SCHEMA["$defs"]}).is_valid(value)
