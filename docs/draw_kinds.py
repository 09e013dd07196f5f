"""Draw the pictures of kinds.md from its own settings, and those of the examples."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import yaml
from pydantic import TypeAdapter

from ccmf.figures.cell import plot_cells
from ccmf.microstructures import Microstructure
from ccmf.study.reading.study_file import load_study
from ccmf.study.study import Study

DOCS = Path(__file__).parent
EXAMPLES = DOCS.parent / "examples"


def studies(folder: Path) -> list[Study]:
    found = []
    page = (DOCS / "kinds.md").read_text("utf-8")
    for block, name in re.findall(r"```yaml\n(.*?)```.*?kinds/(\w+)\.png", page, re.S):
        cell = {"subvoxels": 8} | yaml.safe_load(block)["microstructure"]
        cell |= {"path": str(DOCS / cell["path"])} if "path" in cell else {}
        phases = TypeAdapter(Microstructure).validate_python(cell).phase_names().values()
        study = {"microstructure": cell, "gamma": dict.fromkeys(phases, 1)}
        (path := folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        found.append(load_study(path))
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        examples = [load_study(file.with_suffix(".yaml")) for file in EXAMPLES.glob("*.py")]
        examples = [replace(study, rows=study.rows[:1], swept=()) for study in examples]
        for study in [*studies(Path(temporary)), *examples]:
            plot_cells(study).savefig(DOCS / "kinds" / f"{study.name}.png", dpi=100)
