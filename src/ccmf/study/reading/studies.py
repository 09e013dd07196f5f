"""Loading several studies with those that they overlay, and reporting all their mistakes."""

from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.study.figure_specs.base import FigureSettings
from ccmf.study.figure_specs.kinds import Curves
from ccmf.study.reading.figure_checks import check_overlay
from ccmf.study.reading.study_file import load_study
from ccmf.study.study import Study


def load_studies(paths: list[Path]) -> dict[str, Study]:
    """Return these studies and all that their figures overlay, by name."""
    studies, mistakes = dict[str, Study](), []
    for path in paths:
        try:
            _load(path, studies)
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(dict.fromkeys(mistakes)))
    return studies


def overlaid_paths(figure: FigureSettings, study: Study) -> dict[str, Path]:
    """Return the study files that a figure overlays, by their paths as typed."""
    return {
        overlay.study: study.locate(overlay.study) for overlay in figure.overlays if overlay.study
    }


def _load(path: Path, studies: dict[str, Study]) -> Study:
    """Add the study and those that it overlays to `studies`, unless it is among them."""
    # Some file systems take Mine and mine for one folder.
    for rival in (own for own in studies.values() if own.name.casefold() == path.stem.casefold()):
        if rival.name == path.stem and path.exists() and rival.path.samefile(path):
            return rival
        raise InputError(f"{path}: another study has this name, {rival.path}. Rename one.")
    study = studies[path.stem] = load_study(path)
    for figure in (figure for figure in study.figures if isinstance(figure, Curves)):
        for other in overlaid_paths(figure, study).values():
            check_overlay(figure, study, _load(other, studies))
    return study
