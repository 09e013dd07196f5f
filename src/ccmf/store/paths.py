"""The files of a study under results/, relative to its folder."""

import json
from pathlib import Path
from typing import Any

from ccmf.base.keys import KEY_LENGTH
from ccmf.study.study import Study

RESULTS = Path("results")
TABLE = "results.csv"
MATERIAL = "material.csv"
SUMMARY = "summary"
VERSIONS = "versions.csv"
CALIBRATION = "calibration.csv"
METHODS = "methods.txt"
SUMMARY_FILES = (f"{SUMMARY}.csv", f"{SUMMARY}.tex", f"{SUMMARY}.txt", VERSIONS, METHODS)
# Each of these kinds of figure has a table of its name beside the others.
CONCLUSIONS = ("effects", "directions")
# A figure has its picture in three formats, its data, and its caption.
FIGURE_SUFFIXES = (".png", ".pdf", ".svg", ".csv", ".txt")
FIT = "-fit.csv"
ANY_KEY = "[0-9a-f]" * KEY_LENGTH


def settings_file(key: str) -> str:
    return f"settings-{key}.json"


def preview_file(key: str) -> str:
    return f"figures/image-{key}.png"


def figure_file(name: str, suffix: str) -> str:
    return f"figures/{name}{suffix}"


def crack_file(name: str, suffix: str) -> str:
    return f"cracks/{name}{suffix}"


def vti_file(key: str) -> str:
    return f"fields/{key}.vti"


def values_file(study: Study) -> str:
    """Return the name of the table from which the summary and the figures are made."""
    return MATERIAL if study.accuracy else TABLE


def outputs_of(study: Study) -> list[str]:
    """Return the tables, figures and exports that the study asks for."""
    figures = [figure_file(f.stem, suffix) for f in study.figures for suffix in FIGURE_SUFFIXES]
    exports = map(vti_file, study.cases_with_fields() if study.fields else [])
    tables = [*dict.fromkeys([TABLE, values_file(study)]), *SUMMARY_FILES]
    tables += [f"{kind}.csv" for kind in CONCLUSIONS if kind in (f.kind for f in study.figures)]
    return [*tables, *([CALIBRATION] if study.calibrate else []), *figures, *exports]


def current_outputs(study: Study, folder: Path) -> set[str]:
    """Return the names in its `output_keys` whose files in the folder are up to date."""
    records = [*map(_read, folder.glob(settings_file(ANY_KEY)))]
    stored = records[0].get("output_keys", {}) if len(records) == 1 else {}
    return {name for name, key in study.output_keys.items() if stored.get(name) == key}


def stale_outputs(study: Study, folder: Path) -> list[Path]:
    """Return the files that earlier settings made, with their records last, and no user's file."""
    records, current = [*folder.glob(settings_file(ANY_KEY))], current_outputs(study, folder)
    names = {"gamma_eff"}.union(*(_read(record).get("figures", ()) for record in records)) - current
    stale = [folder / figure_file(name, end) for name in names for end in (*FIGURE_SUFFIXES, FIT)]
    stale += [folder / crack_file(name, ".csv") for name in names]
    kinds = {figure.kind for figure in study.figures if "" in current}
    stale += [folder / f"{kind}.csv" for kind in CONCLUSIONS if records and kind not in kinds]
    if "" not in current:
        stale += folder.glob(crack_file(ANY_KEY, ".vtp"))
        stale += [folder / name for name in (TABLE, MATERIAL, *SUMMARY_FILES, CALIBRATION)]
        stale += [*folder.glob(vti_file(ANY_KEY)), *folder.glob(preview_file(ANY_KEY))]
    return stale + records


def made_files(study: Study, folder: Path) -> list[Path]:
    """Return all that a run may have made in the study's folder. No user's file is among them."""
    names = [settings_file(study.key), *outputs_of(study)]
    for stem in (figure.stem for figure in study.figures):
        names += [figure_file(stem, FIT), crack_file(stem, ".csv")]
    keyed = (*folder.glob(crack_file(ANY_KEY, ".vtp")), *folder.glob(preview_file(ANY_KEY)))
    return [*(folder / name for name in names), *keyed]


def _read(record: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(record.read_bytes()))
    except (ValueError, TypeError):
        return {}
