"""A study's `accuracy`, and the settings that it lets a study leave out."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field, PositiveFloat, ValidationError

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel, lower_case
from ccmf.microstructures import KINDS
from ccmf.microstructures.choosing import AMPLE_EDGE, chooses_its_grid, kind_name
from ccmf.microstructures.generators.generated import Generated, Shaped
from ccmf.study.case import Case, Solver

MIN_TARGET, DEFAULT_TARGET, MAX_TARGET = 0.001, 0.05, 0.5
START_TOL = 5e-3
# The counts that a search may start with, in 2D and 3D. A given shape gets the first that fits.
START_COUNTS = {2: (256, 64, 16, 4), 3: (216, 27, 8)}
START_EDGE = 32
NEEDS_CUT_CELLS = (
    "accuracy: needs cut cells, but {} the plain grid, whose error cannot be estimated. Remove "
    "that setting, or solve single cells: give microstructure.shape and no accuracy."
)


class Accuracy(SettingsModel):
    """Give the material's value in the infinite-volume limit, from as many solves as needed."""

    target: Annotated[float, Field(ge=MIN_TARGET, le=MAX_TARGET)] = DEFAULT_TARGET
    """The wanted error, as a share of gamma_eff: half the width of its 95 % interval."""
    time_limit: PositiveFloat | None = None
    """Seconds of wall time for each point in each run. The next run goes on from there."""


def spelled_out(given: Any) -> Any:
    """Return the setting `accuracy` as a mapping. A bare number is its target."""
    target = given.get("target") if isinstance(given, dict) else given
    is_percent = isinstance(target, str) and target.strip().endswith("%")
    if is_percent or (isinstance(target, int | float) and target > MAX_TARGET):
        raise InputError(f"{target} is no share up to {MAX_TARGET}. Write 2 % as 0.02, and so on.")
    return given if given is None or isinstance(given, dict) else {"target": given}


def default_accuracy(rows: Iterable[dict[str, Any]]) -> Accuracy | None:
    """Return the default if any row is a generated kind with no shape, or an isotropic section."""
    for given in (settings.get("microstructure") for settings in rows):
        if isinstance(given, dict) and lower_case(given.get("section")) == "isotropic":
            return Accuracy()
        if isinstance(given, dict) and "shape" not in given:
            name = kind_name(str(given.get("kind")))
            if issubclass(KINDS.get(name, object), Shaped):
                return Accuracy()
    return None


def for_search(settings: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
    """Return the context in which a large scan is a supply of windows, if these settings allow."""
    stated = settings.get("boundary"), settings["microstructure"].get("section")
    context["by_windows"] = not any(str(own).lower() in ("periodic", "isotropic") for own in stated)
    return context


def start_case(settings: dict[str, Any], context: dict[str, Any]) -> Case:
    """Return the case from which a search starts, filling in what the settings leave out."""
    given, solver = settings.get("microstructure"), settings.get("solver", {})
    if not (isinstance(given, dict) and isinstance(solver, dict)):
        return Case.model_validate(settings, context=context)
    model = KINDS.get(name := kind_name(str(given.get("kind"))))
    settings = settings | {"solver": {"tol": START_TOL} | solver}
    with suppress(ValidationError):  # a mistake in the solver is reported with the case
        if Solver.model_validate(solver).is_comparison:
            raise InputError(NEEDS_CUT_CELLS.format("the methods for comparison have only"))
    if name == "image":  # the search takes its own parts of a scan
        given = {key: value for key, value in given.items() if key not in ("tiles", "tile")}
        context = for_search(settings, context)

    def case_with(more: dict[str, Any]) -> Case:
        case = Case.model_validate(settings | {"microstructure": more | given}, context=context)
        if not case.microstructure.has_cut_cells:
            raise InputError(NEEDS_CUT_CELLS.format("subvoxels: 1 asks for"))
        family, energies = case.family(), case.material.by_setting.items()
        for setting in (setting for setting, energy in energies if energy.is_random):
            if family.is_periodic and not family.is_random:
                raise InputError(
                    f"accuracy: {setting} is random, but this cell repeats, and with it one draw. "
                    "Use a microstructure with a seed, or solve the single cell, with no accuracy."
                )
        return case

    if chooses_its_grid(given, context):
        return case_with({})
    if model is None or not issubclass(model, Generated):
        # A length in voxels means nothing without the shape.
        lacks_shape = name != "image" and "diameter" not in given
        return case_with({"shape": [START_EDGE] * 3} if lacks_shape else {})
    shape = given.get("shape")
    ndim = 2 if isinstance(shape, list) and len(shape) == 2 else 3
    *larger, least = (model.start(given, count) for count in START_COUNTS[ndim])
    if "shape" not in given and "count" in least:
        ample = case_with(larger[0] | {"shape": [AMPLE_EDGE] * 3}).microstructure
        assert isinstance(ample, Generated)
        start = ample.on_coarsest_grid(round(ample.feature_count())).refined(2)
        return case_with(start.model_dump(exclude_none=True) if start else {})
    for more in larger:
        with suppress(ValidationError):
            return case_with(more)
    return case_with(least)
