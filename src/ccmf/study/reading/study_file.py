"""A study file, validated and expanded into its cases."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ccmf.base.errors import InputError, naming
from ccmf.base.files import locate
from ccmf.study.accuracy import Accuracy, start_case
from ccmf.study.case import Case
from ccmf.study.reading.fibers import separated_alike
from ccmf.study.reading.figure_checks import all_figures, figure_mistakes
from ccmf.study.reading.messages import explain
from ccmf.study.reading.sweep import Outline, Variant, accuracy_of, expand
from ccmf.study.reading.yaml_file import read_yaml
from ccmf.study.row import PATH, Row
from ccmf.study.study import Study

MAX_MISTAKES_SHOWN = 20
# The cases of a long sweep mostly repeat the same mistakes.
MAX_MISTAKES_SOUGHT = 2000


def load_study(path: Path) -> Study:
    _require_usable_name(path)
    content, mistakes = read_yaml(path)
    return study_from(content, path, mistakes)


def study_from(content: Any, path: Path, found: Iterable[str] = ()) -> Study:
    """Return the study, or raise one InputError with all its mistakes, after those `found`."""
    mistakes = list(found)
    with _collecting(mistakes):
        if not isinstance(content, dict):
            raise InputError("is not a study. It needs at least microstructure and gamma.")
        outline = Outline.model_validate(content)
        variants, labels = expand(outline, path.parent)
        outline = outline.model_copy(update={"accuracy": accuracy_of(outline, variants)})
        rows, unread = _rows(variants, outline.accuracy, path.parent, mistakes, PATH in labels)
    _refuse(path, mistakes)
    swept = tuple(dict.fromkeys(name for variant in variants for name in variant.swept))
    with naming(path):
        rows = separated_alike(rows)
        with naming("calibrate"):
            measured = outline.calibrate and outline.calibrate.checked(rows, swept)
        figures = all_figures(outline, rows, swept)
    shared = {name: getattr(outline, name) for name in ("fields", "unit", "style", "accuracy")}
    study = Study(
        path,
        swept,
        tuple(rows),
        figures,
        calibrate=measured,
        has_design=bool(outline.design),
        outline=outline,
        labels=tuple(labels),
        left_out=unread,
        **shared,
    )
    _require_distinct_rows(study)
    _refuse(path, figure_mistakes(outline.figures, study))
    return study


def _rows(
    variants: list[Variant],
    accuracy: Accuracy | None,
    folder: Path,
    mistakes: list[str],
    is_series: bool,
) -> tuple[list[Row], dict[str, str]]:
    """Return the rows, and why any file of a series cannot be read. A missing one is a mistake."""
    rows, unread, context = [], dict[str, str](), {"folder": folder}
    validate = start_case if accuracy else Case.model_validate
    for variant in variants:
        own: list[str] = []
        with _collecting(own, f"scenario {variant.scenario}: " if variant.scenario else ""):
            case = validate(variant.settings, context=context)
            rows.append(Row(variant.scenario, case, accuracy, variant.properties, is_series))
        typed = variant.settings["microstructure"].get("path", "") if is_series and own else ""
        if typed and (file := locate(typed, folder)).exists() and f"{file}: " in own[-1]:
            unread[typed] = own.pop().partition(f"{file}: ")[2]
        mistakes += own
        if len(mistakes) > MAX_MISTAKES_SOUGHT:
            break
    mistakes += [] if rows else [f"microstructure: {name}: {why}" for name, why in unread.items()]
    return [row for row in rows if not unread or row.value(PATH) not in unread], unread


@contextmanager
def _collecting(mistakes: list[str], where: str = "") -> Iterator[None]:
    """Add what the block raises about its input to the mistakes, and go on."""
    try:
        yield
    except ValidationError as error:
        mistakes += [where + line for line in explain(error)]
    except InputError as error:
        mistakes += [where + line for line in str(error).splitlines()]


def _refuse(path: Path, mistakes: list[str]) -> None:
    if distinct := list(dict.fromkeys(mistakes)):
        more = ["and more mistakes."] if distinct[MAX_MISTAKES_SHOWN:] else []
        raise InputError("\n".join(f"{path}: {m}" for m in distinct[:MAX_MISTAKES_SHOWN] + more))


def _require_usable_name(path: Path) -> None:
    # A leading underscore is kept for the store; Snakemake takes {a} and <a> for variables.
    if path.stem.startswith(("_", ".")) or set(path.stem) & set("{}<>"):
        raise InputError(
            f"{path}: a study's name cannot start with _ or . or hold {{ }} < >. Rename the file."
        )


def _require_distinct_rows(study: Study) -> None:
    """Refuse a seed or a file that is listed twice, which would count twice in a mean."""
    seen, ignored = set(), study.rows[0].properties if PATH in study.labels else ()
    for row in study.rows:
        values = json.dumps({name: row.value(name) for name in study.swept if name not in ignored})
        if (row.scenario, values) in seen:
            raise InputError(f"{study.path}: sweep: {values} occurs twice. List each value once.")
        seen.add((row.scenario, values))
