"""The `ccmf` command. Its exit status is 2 for bad input, and 3 if a solve has not converged."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ccmf.base.errors import InputError, naming, writing
from ccmf.base.memory import OUT_OF_MEMORY, MemoryLimit, machine_limit
from ccmf.base.settings import lower_case
from ccmf.base.wording import align, warn
from ccmf.cli.check import check_study, preview_cells
from ccmf.cli.inspect import inspect_image, summarize_geometry
from ccmf.cli.options import (
    image_options,
    parse_columns,
    parse_gamma,
    parse_list,
    parse_png,
)
from ccmf.cli.solve import estimate_section, solve_image
from ccmf.execution.preflight import left_out_of, without_bad_scans
from ccmf.geometry.scheme import DEFAULT_SUBVOXELS, MAX_SUBVOXELS
from ccmf.images.settings import ImageSettings
from ccmf.project import make_project
from ccmf.reporting.progress import count_of
from ccmf.reporting.status import describe_status, last_studies
from ccmf.solver.arguments import BOUNDARIES, DEFAULT_MAX_ITERATIONS, DEFAULT_TOL, MIN_TOL
from ccmf.store.geometry import check_geometries
from ccmf.store.migration import migrate
from ccmf.store.records import STORE, Store
from ccmf.study.reading.config import CONFIG_FILE
from ccmf.study.reading.studies import load_studies
from ccmf.study.study import Study

SUBVOXELS = click.IntRange(1, MAX_SUBVOXELS)
TOLERANCES = click.FloatRange(MIN_TOL, 1, max_open=True)
SUBVOXELS_HELP = "Samples along a voxel's edge: 8 for cut cells, 1 for the plain grid."

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


class BadInput(click.ClickException):
    exit_code = 2


@contextmanager
def reporting_bad_input(file: Path) -> Iterator[None]:
    """End the command with a message that names this file, and with no traceback."""
    try:
        with naming(file):
            yield
    except InputError as error:
        raise BadInput(str(error)) from None
    except MemoryError:
        raise BadInput(f"{file}: {OUT_OF_MEMORY}") from None


def current_store() -> Store:
    """Return the store of the working folder, after any migration that it needs."""
    if line := migrate(STORE):
        click.echo(line, err=True)
    return STORE


def _solvable(path: Path) -> Study:
    study = without_bad_scans(load_studies([path])[path.stem], current_store())
    warn(*left_out_of(study))
    return study


@click.group(context_settings={"show_default": True, "help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ccmf")
def main() -> None:
    """Effective crack energy of microstructures, with proven error bars."""


@main.command()
@click.option("--gamma", type=parse_gamma, required=True, metavar="0=1,1=10", help="By label.")
@click.option("--normal", type=parse_list, default="x", metavar="x|y|z|1,1,0", help="Crack normal.")
@click.option("--boundary", type=click.Choice(BOUNDARIES), show_default="glued_sides")
@image_options
@click.option("--subvoxels", type=SUBVOXELS, default=DEFAULT_SUBVOXELS, help=SUBVOXELS_HELP)
@click.option("--tol", type=TOLERANCES, default=DEFAULT_TOL, help="Relative gap of the bounds.")
@click.option("--max-iterations", type=click.IntRange(1), default=DEFAULT_MAX_ITERATIONS)
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), help="In seconds.")
@click.option("--threads", type=click.IntRange(1), help="By default up to all cores.")
@json_option
def solve(path: Path, **options: Any) -> None:
    """Compute the effective crack energy of an image, a stack or a folder of slices."""
    is_section = lower_case(options["section"]) == "isotropic"
    with reporting_bad_input(path):
        (estimate_section if is_section else solve_image)(path, **options)


@main.command()
@image_options
@click.option("--columns", type=parse_columns, metavar="diameter=Size,...", help="For a list.")
@click.option("--preview", type=parse_png, metavar="FILE.png", help="Draw the three middle slices.")
@json_option
def inspect(path: Path, columns: Any, preview: Path | None, as_json: bool, **given: Any) -> None:
    """Show how an image, a list of particles or a mesh is read."""
    with reporting_bad_input(path):
        if not (found := summarize_geometry(path, columns or ())):
            inspect_image(path, ImageSettings.checked(given), preview, as_json)
        elif preview:
            raise InputError("is no image. To draw it, use ccmf check --preview on a study.")
        else:
            click.echo(json.dumps(found) if as_json else align([[n, str(found[n])] for n in found]))


@main.command()
@click.argument("study", type=click.Path(path_type=Path))
@click.option("--mem-mb", type=click.IntRange(1), help="Check for a node with this much memory.")
@click.option("--preview", type=parse_png, metavar="FILE.png", help="Draw a few of its cells.")
def check(study: Path, mem_mb: int | None, preview: Path | None) -> None:
    """Validate a study file as a run would, and list its cases and the memory they need."""
    limit = MemoryLimit(1e6 * mem_mb, "--mem-mb allows") if mem_mb else machine_limit()
    with reporting_bad_input(study):
        checked = check_study(study, limit, STORE)
        if preview:
            preview_cells(checked, preview)


@main.command()
@click.argument("studies", nargs=-1, type=click.Path(path_type=Path))
def status(studies: tuple[Path, ...]) -> None:
    """Show the progress and the time left; by default of the studies last run."""
    with reporting_bad_input(CONFIG_FILE):
        paths = studies or last_studies(STORE)
    for path in paths:
        with reporting_bad_input(path):
            click.echo(describe_status(_solvable(path), current_store()))


@main.command()
@click.argument("study", type=click.Path(path_type=Path))
def table(study: Path) -> None:
    """Print a study's table as CSV, even if it is unfinished: unsolved cases are 'missing'."""
    from ccmf.analysis.table import MISSING, table_bytes, values_table  # slow to import

    with reporting_bad_input(study):
        loaded = _solvable(study)
        cases, store = (row.case for row in loaded.rows if not row.accuracy), current_store()
        check_geometries(filter(store.is_solved, cases), store)
        rows = values_table(loaded, store)
    click.echo(table_bytes(rows), nl=False)
    if missing := (rows["status"] == MISSING).sum():
        warn(f"{study}: {missing} of {count_of(loaded.rows)} are not solved in {STORE.root}.")


@main.command()
@click.argument("study", type=click.Path(path_type=Path))
@click.argument("target", metavar="FILE.zip", type=click.Path(path_type=Path))
def archive(study: Path, target: Path) -> None:
    """Pack a study that has run, with its inputs and results, so that others can repeat it."""
    from ccmf.cli.archive import write_archive  # pandas is slow to import

    if target.suffix.lower() != ".zip":
        raise BadInput(f"{target}: give the name of a .zip file.")
    with reporting_bad_input(study), writing(target):
        count = write_archive(study, target, current_store())
    click.echo(f"Wrote {target}, with {count} files. Unpacked, it runs with: snakemake --cores 2")


@main.command()
@click.argument("folder", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Make a folder with example studies, in which 'snakemake --cores 2' runs."""
    with reporting_bad_input(folder):
        make_project(folder)
    click.echo(f"Made {folder}. In it, run: snakemake --cores 2")
