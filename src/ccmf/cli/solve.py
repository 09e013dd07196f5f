"""The command `ccmf solve`, for one image or for the 3D value from a section."""

import json
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import click
from tqdm import tqdm

from ccmf.api.solving import checked, require_memory_to_solve, solve_now
from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.base.memory import machine_limit
from ccmf.base.wording import describe_shape, warn
from ccmf.execution.evaluate import evaluate
from ccmf.execution.questions import require_answers
from ccmf.execution.solving import Listener, Setup
from ccmf.execution.task import Task
from ccmf.images.image import Image
from ccmf.images.segment import describe_fractions, require_named
from ccmf.images.settings import ImageSettings
from ccmf.microstructures.image import ImageKind
from ccmf.solver.arguments import Limits
from ccmf.solver.printing import TimeLeft, describe_bounds, describe_solution, grid_warning
from ccmf.solver.solution import Progress, Status
from ccmf.store.migration import migrate
from ccmf.store.records import STORE, Store, result_of
from ccmf.study.accuracy import START_TOL, Accuracy
from ccmf.study.case import Case

NOT_CONVERGED = 3
OF_THE_IMAGE = ("spacing", "crop", "thresholds", "fractions")
ERRORS = ("error", "section_error", "sampling_error", "threshold_error")


def solve_image(path: Path, threads: int | None, as_json: bool, **given: Any) -> None:
    """Solve the case that the options describe, and print its value."""
    case = _case_of(path, given)
    kind, limits = cast(ImageKind, case.microstructure), case.solver.limits
    if kind.knows_its_size():
        require_memory_to_solve(case, kind.grid())
    image = _read(case, given["gamma"])
    require_memory_to_solve(case, shape := kind.grid_over(image.labels.shape))
    task = Task(case, path, starts_cold=sys.stderr.isatty())
    with progress_bar(limits.tol, TimeLeft(*limits)) as progress:
        solution, notes = solve_now(task, Case.build_cell, threads, Listener(progress))
    warn(*(f"{path}: {note}" for note in notes))
    if as_json:
        found = result_of(solution) | {"normal": given["normal"], "boundary": case.loading.boundary}
        found |= {"subvoxels": kind.subvoxels, "shape": shape}
        found |= {name: getattr(image, name) for name in OF_THE_IMAGE}
        click.echo(json.dumps(found | {"warnings": [*image.warnings, *notes]}))
    else:
        grid = f"{describe_shape(shape)} voxels, {case.loading.boundary} boundary"
        click.echo(f"{grid}; labels {describe_fractions(image.fractions)}")
        click.echo(describe_solution(solution))
    if solution.status != Status.CONVERGED:
        warn("not converged. Raise --max-iterations or --time-limit.")
        sys.exit(NOT_CONVERGED)
    if warning := grid_warning(solution, "Lower --downsample, or scan the sample finer."):
        warn(warning)


def estimate_section(path: Path, threads: int | None, as_json: bool, **given: Any) -> None:
    """Print the 3D value from a section. In a project's folder, the stand-ins are kept."""
    case = _case_of(path, given | {"tol": START_TOL, "time_limit": None})
    image = _read(case, given["gamma"])
    require_answers(case)
    seconds = None if given["time_limit"] == math.inf else given["time_limit"]
    task = Task(case, path, accuracy=Accuracy(time_limit=seconds))
    with tempfile.TemporaryDirectory() as folder:
        migrate(store := STORE if STORE.root.exists() else Store(Path(folder)))
        setup = Setup(threads or os.cpu_count() or 1, machine_limit().size, has_workers=True)
        evaluate([task], store, setup).raise_failure()
        record = store.read_estimate(task.row).record()
    found = {key: record[key] for key in ("gamma_eff", *ERRORS, "gamma_image", "status", "cause")}
    text = "gamma_eff = {gamma_eff:.3g} ± {error:.2g}, estimated for 3D. {cause}".format(**found)
    click.echo(json.dumps(found | {"fractions": image.fractions}) if as_json else text.strip())


def _read(case: Case, gamma: dict[Any, float]) -> Image:
    """Read the case's image, print its warnings, and refuse it if a label has no gamma."""
    kind = cast(ImageKind, case.microstructure)
    image = kind.read()
    warn(*(f"{kind.path}: {warning}" for warning in image.warnings))
    require_named(image.fractions, gamma, "--gamma")
    return image


def _case_of(path: Path, given: dict[str, Any]) -> Case:
    """Return the case of these options, in which each label is a phase of its own name."""
    gamma = given["gamma"]
    reading = ImageSettings.checked({name: given[name] for name in ImageSettings.model_fields})
    if OTHERS in gamma and not reading.classes():
        gamma = {k: gamma[OTHERS] for k in reading.separate or () if k != OTHERS} | gamma
    if classes := reading.classes():
        # Unlike a study, --gamma may name labels that the threshold does not give. One that it
        # lacks is reported once the image has been read, with the labels' fractions.
        gamma = {label: gamma.get(label, gamma.get(OTHERS, 0)) for label in range(classes)}
    image = {"kind": "image", "path": path, "subvoxels": given["subvoxels"], **dict(reading)}
    settings = {
        "microstructure": image | {"phases": {label: str(label) for label in gamma}},
        "gamma": {str(label): energy for label, energy in gamma.items()},
        "solver": {name: given[name] for name in Limits._fields if given[name] != math.inf},
    }
    try:
        return checked(Case, settings | {name: given[name] for name in ("normal", "boundary")})
    except InputError as error:
        raise InputError(str(error).removeprefix("microstructure: ")) from None


@contextmanager
def progress_bar(tol: float, time_left: TimeLeft) -> Iterator[Callable[[Progress], None]]:
    """Yield a `progress` callback. It draws on standard error, and only on a terminal."""
    layout = "{percentage:3.0f}% |{bar:16}| {elapsed} {desc}"
    with tqdm(total=1.0, desc="starting", bar_format=layout, disable=None, leave=False) as bar:

        def show(step: Progress) -> None:
            bar.n = share_done(step, tol)
            bounds = describe_bounds(step.lower, step.upper) + time_left.describe(step)
            bar.set_description_str(f"iteration {step.iteration}: {bounds}")

        yield show


def share_done(step: Progress, tol: float) -> float:
    """Return the share of the wanted digits that the bounds have fixed."""
    gap = 1 - step.lower / step.upper if step.upper > 0 else 0
    return math.log(max(gap, tol)) / math.log(tol)
