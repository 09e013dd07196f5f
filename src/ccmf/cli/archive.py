"""The command `ccmf archive`, which packs a folder that repeats a study without a solve."""

import json
import os
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ccmf.analysis.table import solves_behind
from ccmf.base.errors import InputError
from ccmf.base.files import atomic_write, locate
from ccmf.base.text import read_text
from ccmf.execution.preflight import without_bad_scans
from ccmf.microstructures.files.lists import notes_beside
from ccmf.microstructures.functions.user_function import UserFunction
from ccmf.microstructures.image import ImageKind
from ccmf.project import NEW_SNAKEFILE, PROFILE
from ccmf.store.paths import RESULTS, made_files, outputs_of, settings_file
from ccmf.store.records import Store
from ccmf.study.reading.studies import load_studies
from ccmf.study.reading.yaml_file import read_yaml
from ccmf.study.study import Study

STUDIES = Path("studies")
README = """\
This folder holds the study {name}, with its inputs, its solves, its tables and its figures.

Install ccmf {version}, with the versions in constraints.txt, and run in this folder:

    snakemake --cores 2

That solves nothing again. results/{name}/methods.txt says how the values were found.
"""
Entries = dict[Path, Path | str]


def write_archive(path: Path, target: Path, store: Store) -> int:
    """Pack a study and those that it overlays, and return the number of files."""
    studies = [without_bad_scans(study, store) for study in load_studies([path]).values()]
    for study in studies:
        folder = RESULTS / study.name
        outputs = [folder / name for name in (settings_file(study.key), *outputs_of(study))]
        if not (all(map(Path.exists, outputs)) and all(map(store.has_value, study.rows))):
            problem = f"{study.path}: has no current results in {folder}."
            raise InputError(f"{problem} Run the study first.")
    entries, places, renamed = _inputs(studies)
    entries |= {
        Path("Snakefile"): NEW_SNAKEFILE.read_text("utf-8"),
        Path("profiles/default/config.yaml"): PROFILE / "config.yaml",
        Path("config/config.yaml"): f"studies: {json.dumps([places[path.stem].as_posix()])}\n",
        Path("constraints.txt"): "".join(sorted(_pins("ccmf", set()), key=str.lower)),
        Path("README.txt"): README.format(name=path.stem, version=metadata.version("ccmf")),
    }
    # The files are added in the order in which they were made, so that none looks outdated.
    entries |= {file: file for file in _stored(studies, store) if file.exists()}
    for study in studies:
        files = [*filter(Path.is_file, made_files(study, RESULTS / study.name))]
        entries |= {file: file for file in sorted(files, key=lambda file: file.stat().st_mtime_ns)}
        record = RESULTS / study.name / settings_file(study.key)
        moved = json.loads(record.read_bytes()) | {"study_file": places[study.name].as_posix()}
        text = json.dumps(moved, indent=2)
        for typed, relative in renamed[study.name].items():
            text = text.replace(json.dumps(typed), json.dumps(relative))
        entries[record] = text
    with (
        atomic_write(target) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for name, content in entries.items():
            if isinstance(content, Path):
                archive.write(content, name)
            else:
                archive.writestr(name.as_posix(), content)
    return len(entries)


def _inputs(studies: list[Study]) -> tuple[Entries, dict[str, Path], dict[str, dict[str, str]]]:
    """Return the files, each study's place, and the relative paths that replace its absolute ones.

    Files keep their places to each other, and to the studies.
    """
    renamed: dict[str, dict[str, str]] = {study.name: {} for study in studies}
    files = {_plain(study.path) for study in studies}
    named = {study.name: _named_files(study) for study in studies}
    files |= {file for own in named.values() for found in own.values() for file in found}
    root = Path(os.path.commonpath([file.parent for file in files]))
    entries: Entries = {STUDIES / file.relative_to(root): file for file in sorted(files)}
    places = {study.name: STUDIES / _plain(study.path).relative_to(root) for study in studies}
    for kind in (kind for study in studies for kind in study.kinds):
        if isinstance(kind, UserFunction):
            # The working folder does not move with the study, so its modules go beside the file.
            beside = STUDIES / _plain(kind.code.path).parent.relative_to(root)
            for name, module in kind.code.imports:
                ending = "/__init__.py" if module.path.stem == "__init__" else ".py"
                entries[beside / (name.replace(".", "/") + ending)] = module.path
    for study in studies:
        text = original = read_text(study.path)
        for typed in sorted(named[study.name], key=len, reverse=True):
            if Path(typed).expanduser().is_absolute():
                relative = Path(os.path.relpath(study.locate(typed), study.path.parent)).as_posix()
                if typed not in text:
                    cure = f"write {typed} as {relative}, so that it can move."
                    raise InputError(f"{study.path}: {cure}")
                text, renamed[study.name][typed] = text.replace(typed, relative), relative
        if text != original:
            entries[places[study.name]] = text
    return entries, places, renamed


def _named_files(study: Study) -> dict[str, set[Path]]:
    """Return each path as the study has typed it, with the files that it stands for."""
    typed: list[Any] = [study.style, (read_yaml(study.path)[0].get("design") or {}).get("table")]
    typed += [name for f in study.figures for own in f.overlays for name in (own.csv, own.study)]
    typed += [name for name in study.left_out if study.locate(name).is_file()]
    for kind in (kind for kind in study.kinds if not isinstance(kind, ImageKind)):
        own = kind.model_dump(include={"path", "file", "inputs"})
        typed += [own.get("path"), own.get("file"), *(own.get("inputs") or ())]
        if own.get("path") and notes_beside(study.locate(own["path"])):
            typed.append(str(Path(own["path"]).with_suffix(".nfo")))
    named = defaultdict(set, {name: {_plain(study.locate(name))} for name in filter(None, typed)})
    images = {(own.path, id(own.source)): own for own in study.kinds if isinstance(own, ImageKind)}
    for image in images.values():
        named[image.path] |= set(map(_plain, image.source.files()))
        if image.orientations and (file := locate(image.orientations, image.file.parent)).is_file():
            named[image.orientations].add(_plain(file))
    return named


def _plain(path: str | Path) -> Path:
    """Return the absolute path with its links unresolved, since relative paths use their names."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _stored(studies: list[Study], store: Store) -> Iterator[Path]:
    """Yield the store's files that these studies need."""
    rows = [row for study in studies for row in study.needed_rows.values()]
    keys = dict.fromkeys(solve.key for row in rows for solve in solves_behind(row, store))
    for cell in dict.fromkeys(store.read_solve(key)["settings"]["microstructure"] for key in keys):
        yield from (store.labels_path(cell), store.microstructure_path(cell))
    yield from (*map(store.solve_path, keys), *map(store.record_path, rows))
    for study in studies:
        yield from map(store.fields_path, study.cases_with_fields())


def _pins(name: str, seen: set[str], extras: Iterable[str] = ("",)) -> Iterator[str]:
    """Yield the installed version of each package that this one needs, directly or not."""
    for needed in map(Requirement, metadata.requires(name) or ()):
        marker, key = needed.marker, canonicalize_name(needed.name)
        if key not in seen and (not marker or any(marker.evaluate({"extra": e}) for e in extras)):
            seen.add(key)
            with suppress(metadata.PackageNotFoundError):
                yield f"{needed.name}=={metadata.version(key)}\n"
                yield from _pins(key, seen, ("", *needed.extras))
