"""A study file, validated and expanded into its cases."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ccmf.base.errors import InputError, naming
from ccmf.study.accuracy import start_case
from ccmf.study.case import Case
from ccmf.study.reading.fibers import separated_alike
from ccmf.study.reading.figure_checks import all_figures, figure_mistakes
from ccmf.study.reading.messages import explain
from ccmf.study.reading.sweep import Outline, Variant, accuracy_of, expand
from ccmf.study.reading.yaml_file import read_yaml
from ccmf.study.row import Row
from ccmf.study.study import Study

MAX_MISTAKES_SHOWN = 20
# The cases of a long sweep mostly repeat the same mistakes.
MAX_MISTAKES_SOUGHT = 2000


def load_study(path: Path) -> Study:
    _require_usable_name(path)
    content, mistakes = read_yaml(path)
    return study_from(content, path, mistakes)


def study_from(content: Any, path: Path, found: Iterable[str] = ()) -> Study:
    """Raise one InputError that lists the mistakes of all cases, after those `found` so far."""
    mistakes = list(found)
    variants = _variants(content, path.parent, mistakes)
    context = {"folder": path.parent}
    accuracy = accuracy_of(Outline.model_validate(content), variants) if variants else None
    rows = _rows(variants, context, mistakes, accuracy)
    if mistakes:
        raise _report(path, mistakes)
    with naming(path):
        rows = separated_alike(rows)
    swept = tuple(dict.fromkeys(name for variant in variants for name in variant.swept))
    outline = Outline.model_validate(content).model_copy(update={"accuracy": accuracy})
    with naming(f"{path}: calibrate"):
        measured = outline.calibrate and outline.calibrate.checked(rows, swept)
    with naming(path):
        figures = all_figures(outline, rows, swept)
    shared = {name: getattr(outline, name) for name in ("fields", "unit", "style", "accuracy")}
    study = Study(
        path,
        swept,
        tuple(rows),
        figures,
        calibrate=measured,
        has_design=bool(outline.design),
        **shared,
    )
    _require_distinct_rows(study)
    if mistakes := figure_mistakes(outline.figures, study):
        raise _report(path, mistakes)
    return study


def _variants(content: Any, folder: Path, mistakes: list[str]) -> list[Variant]:
    try:
        if not isinstance(content, dict):
            raise InputError("is not a study. It needs at least microstructure and gamma.")
        return expand(Outline.model_validate(content), folder)
    except ValidationError as error:
        mistakes += explain(error)
    except InputError as error:
        mistakes += str(error).splitlines()
    return []


def _rows(
    variants: list[Variant], context: dict[str, Any], mistakes: list[str], accuracy: Any
) -> list[Row]:
    rows = []
    for variant in variants:
        where = f"scenario {variant.scenario}: " if variant.scenario else ""
        try:
            case = (start_case if accuracy else Case.model_validate)(
                variant.settings, context=context
            )
            rows.append(Row(variant.scenario, case, accuracy))
        except InputError as error:
            mistakes.append(f"{where}{error}")
        except ValidationError as error:
            mistakes += [where + line for line in explain(error)]
            if len(mistakes) > MAX_MISTAKES_SOUGHT:
                break
    return rows


def _report(path: Path, mistakes: list[str]) -> InputError:
    distinct = list(dict.fromkeys(mistakes))
    lines = [f"{path}: {mistake}" for mistake in distinct[:MAX_MISTAKES_SHOWN]]
    if len(distinct) > len(lines):
        lines.append(f"{path}: and more mistakes.")
    return InputError("\n".join(lines))


def _require_usable_name(path: Path) -> None:
    # A leading underscore is kept for the store; Snakemake takes {a} and <a> for variables.
    if path.stem.startswith(("_", ".")) or set(path.stem) & set("{}<>"):
        raise InputError(
            f"{path}: a study's name cannot start with _ or . or hold {{ }} < >. Rename the file."
        )


def _require_distinct_rows(study: Study) -> None:
    """A seed listed twice would count twice in a mean."""
    seen = set()
    for row in study.rows:
        values = json.dumps({name: row.value(name) for name in study.swept})
        if (row.scenario, values) in seen:
            raise InputError(f"{study.path}: sweep: {values} occurs twice. List each value once.")
        seen.add((row.scenario, values))
