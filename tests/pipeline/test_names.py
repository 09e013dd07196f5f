"""Names from users stay text in paths, commands, tables, figures and the report."""

import csv
import json
import re

import numpy as np
from support import write_study

NAME = "é $(touch x) 'a' \"b\" &;*"
PHASE = r"$\frac{$ </script><b>"
SCENARIO = "=1+1, `x` $_"


def test_odd_names_pass_through_unchanged(project):
    np.save(project.folder / f"{NAME}.npy", np.eye(4))
    study = {
        "microstructure": {"kind": "image", "path": f"{NAME}.npy", "phases": {0: "a", 1: PHASE}},
        "gamma": {"a": 1},
        "scenarios": {SCENARIO: {"gamma": {PHASE: 2}}, "NA": {"gamma": {PHASE: 2}}},
    }
    study["microstructure"] |= {"section": "extruded", "subvoxels": 1, "separate": "none"}
    path = write_study(project.folder, study, NAME)
    project.run(path)
    table = project.table(NAME)
    assert (table["study"][0], list(table["scenario"])) == (NAME, [SCENARIO, "NA"])
    assert table[f"fraction.{PHASE}"][0] == 0.25
    with (project.folder / "results" / NAME / "results.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["scenario"] == f"'{SCENARIO}"
    assert not (project.folder / "x").exists()
    project.run(path, "--report", "report.html")
    report = (project.folder / "report.html").read_text(encoding="utf-8")
    assert json.dumps(NAME)[1:-1] in report
    assert "</script><b>" not in report
    assert re.search(r"var workflow_desc = .*as it was read and segmented", report)
