"""The files of a study under results/, relative to its folder."""

import json
from pathlib import Path

from ccmf.base.keys import KEY_LENGTH
from ccmf.study.study import Study

RESULTS = Path("results")
TABLE = "results.csv"
SUMMARY = "summary"
VERSIONS = "versions.csv"
CALIBRATION = "calibration.csv"
SUMMARY_FILES = (f"{SUMMARY}.csv", f"{SUMMARY}.tex", VERSIONS)
# The picture three times, its data, and its caption.
FIGURE_SUFFIXES = (".png", ".pdf", ".svg", ".csv", ".txt")


def settings_file(key: str) -> str:
    return f"settings-{key}.json"


def preview_file(key: str) -> str:
    return f"figures/image-{key}.png"


def figure_file(name: str, suffix: str) -> str:
    return f"figures/{name}{suffix}"


def vti_file(key: str) -> str:
    return f"fields/{key}.vti"


def outputs_of(study: Study) -> list[str]:
    figures = [figure_file(f.stem, suffix) for f in study.figures for suffix in FIGURE_SUFFIXES]
    exports = map(vti_file, study.cases_with_fields() if study.fields else [])
    return [*SUMMARY_FILES, *([CALIBRATION] if study.calibrate else []), *figures, *exports]


def earlier_outputs(folder: Path, records: list[Path]) -> list[Path]:
    """What the studies of these settings records made. The user's own files are not among them."""
    names = {"gamma_eff"}.union(*map(_figure_names, records))
    figures = [
        path
        for path in folder.glob(figure_file("*", ""))
        if path.stem in names and path.suffix in FIGURE_SUFFIXES
    ]
    exports = folder.glob(vti_file("[0-9a-f]" * KEY_LENGTH))
    return [*(folder / name for name in (*SUMMARY_FILES, CALIBRATION)), *figures, *exports]


def _figure_names(record: Path) -> list[str]:
    try:
        return list(json.loads(record.read_bytes())["figures"])
    except (ValueError, KeyError, TypeError):
        return []
