"""The one way to load studies: with their mistakes together, and with those that they overlay."""

from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.study.figure_specs.base import FigureSettings
from ccmf.study.figure_specs.kinds import Curves
from ccmf.study.reading.figure_checks import check_overlay
from ccmf.study.reading.study_file import load_study
from ccmf.study.study import Study


def load_studies(paths: list[Path]) -> dict[str, Study]:
    """Return the studies by name."""
    studies, mistakes = {}, []
    # Some file systems take Mine and mine for one folder.
    names = [path.stem.casefold() for path in paths]
    for path in paths:
        if names.count(path.stem.casefold()) > 1:
            mistakes.append(f"{path}: another study has this name, and its folder. Rename one.")
        try:
            studies[path.stem] = load_study(path)
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(mistakes))
    return _with_overlaid(studies)


def overlaid_paths(figure: FigureSettings, study: Study) -> dict[str, Path]:
    """By their path as typed."""
    return {
        overlay.study: study.locate(overlay.study) for overlay in figure.overlays if overlay.study
    }


def _with_overlaid(studies: dict[str, Study]) -> dict[str, Study]:
    """These studies and all that their figures need, by name."""
    found, unseen = dict(studies), list(studies.values())
    while unseen:
        study = unseen.pop()
        for figure in (figure for figure in study.figures if isinstance(figure, Curves)):
            for path in overlaid_paths(figure, study).values():
                # Some file systems take Mine and mine for one folder.
                rivals = [s for s in found.values() if s.name.casefold() == path.stem.casefold()]
                if not rivals:
                    unseen.append(found.setdefault(path.stem, load_study(path)))
                elif rivals[0].name != path.stem or not rivals[0].path.samefile(path):
                    raise InputError(f"{path}: {rivals[0].path} has this name too. Rename one.")
                check_overlay(figure, study, found[path.stem])
    return found
