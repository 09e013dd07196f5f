"""Before any solve, a study gets its default figures, and is checked for those that it lists."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ccmf.base.errors import InputError, naming
from ccmf.base.wording import did_you_mean, first_few, warn
from ccmf.study.directions import max_normals_in_a_plane, span_space
from ccmf.study.figure_specs.base import FIRST_PHASE, MAX_NAMED_SERIES, FigureSettings
from ccmf.study.figure_specs.kinds import FIGURE_KINDS, Areas, Band, Curves
from ccmf.study.figure_specs.points import Point
from ccmf.study.figure_specs.quantities import (
    components,
    crack_quantities,
    swept_numbers,
    telling_component,
    tensor_setting,
)
from ccmf.study.figure_specs.selection import shown_rows
from ccmf.study.reading.sweep import Outline
from ccmf.study.row import PATH, Row, swept_gammas
from ccmf.study.samples import samples_of
from ccmf.study.study import Study

# Fewer normals read better side by side.
NORMALS_FOR_POLAR, NORMALS_FOR_SURFACE = 6, 9


def all_figures(
    outline: Outline, rows: Sequence[Row], swept: Sequence[str]
) -> tuple[FigureSettings, ...]:
    """Return the default figures and the listed ones, which replace those of the same name."""
    if outline.design and outline.design.samples:
        with naming("design"):
            FIGURE_KINDS["effects"](kind="effects").check_rows(rows, swept)
    suits = {"effects": True} if outline.design else _suited_to_sweep(rows, swept)
    if outline.design and outline.design.table and (PATH in swept or rows[0].properties):
        suits = {"curves": True}
    if outline.accuracy:
        suits |= {"band": False, "resolution": False, "stand_ins": True}
        suits["errors"] = not all(row.case.is_section for row in rows)
    suits["misorientation"] = True
    offered = (FIGURE_KINDS[kind](kind=kind) for kind, is_suited in suits.items() if is_suited)
    defaults = [figure for figure in offered if _can_give(figure, rows, swept)]
    defaults += [Band(kind="band")] if outline.calibrate else []
    return tuple({figure.stem: figure for figure in (*defaults, *outline.figures)}.values())


def _suited_to_sweep(rows: Sequence[Row], swept: Sequence[str]) -> dict[str, bool]:
    """Say for each kind whether it is a default, provided that the rows can give it."""
    normals = {row.case.direction for row in rows} if "normal" in swept else set()
    has_surface = len(normals) >= NORMALS_FOR_SURFACE and span_space(normals)
    has_polar = has_surface or max_normals_in_a_plane(normals) >= NORMALS_FOR_POLAR
    counts = list(swept_numbers(rows, swept).values())
    has_band = bool(swept_gammas(rows, swept)) and _can_give(Areas(kind="areas"), rows, swept)
    return {
        "surface": has_surface,
        "polar": has_polar,
        "curves": not has_polar,
        "map": not has_polar and len(counts) > 1 and counts[1] > MAX_NAMED_SERIES,
        **dict.fromkeys(("band", "areas"), has_band and not has_polar),
        "directions": bool(normals),
        "resolution": True,
        "errors": any(len(grids) > 1 or len(grids[0].rows) > 1 for grids in samples_of(rows)),
    }


def _can_give(figure: FigureSettings, rows: Sequence[Row], swept: Sequence[str]) -> bool:
    try:
        figure.check_rows(rows, swept)
    except InputError:
        return False
    return True


def figure_mistakes(listed: Sequence[FigureSettings], study: Study) -> list[str]:
    defaults = [figure for figure in study.figures if figure not in listed]
    stems = Counter(figure.stem.casefold() for figure in (*listed, *defaults))
    mistakes = [
        f"figures: two are called {stem}. Give one another name."
        for stem, count in stems.items()
        if count > 1
    ]
    if study.style and not study.locate(study.style).is_file():
        mistakes.append(f"style: there is no {study.style} beside it. Check the path.")
    for figure in listed:
        try:
            _check(figure, study)
        except InputError as error:
            mistakes.append(f"figures: {figure.stem}: {error}")
    return mistakes


def check_overlay(figure: Curves, study: Study, other: Study) -> None:
    with naming(f"{study.path}: figures: {figure.stem}: overlay: {other.path}"):
        if figure.x not in ("porosity", "contrast"):
            _require_known("x", figure.x, _axes(other))
        if not (rows := shown_rows(figure.applied_to(other.varying), other.rows)):
            raise InputError("where: matches none of its cases. Sweep that value there too.")
        _check_values(figure, rows)
        if study.unit != other.unit and not figure.normalize:
            raise InputError("has another unit. Give both studies the same, or set normalize.")


def _check(figure: FigureSettings, study: Study) -> None:
    if figure.stem.startswith("image-"):
        raise InputError("name: image-... is kept for the previews of images. Choose another.")
    if study.accuracy and figure.kind == "resolution":
        raise InputError(
            "with accuracy, ccmf chooses the grids, and the figure errors shows them. Remove it."
        )
    for name in figure.where:
        _require_known("where", name, study.varying)
    rows = shown_rows(figure, study.rows)
    if not rows:
        seen = {n: dict.fromkeys(str(r.value(n)) for r in study.rows) for n in figure.where}
        lists = "; ".join(f"{name} takes {first_few(list(seen[name]), 12)}" for name in seen)
        raise InputError(f"where: matches no case. Choose among these: {lists}.")
    _check_roles(figure, study, rows)
    _check_values(figure, rows)
    figure.check_rows(rows, study.swept)
    if isinstance(figure, Curves):
        _check_overlays(figure, study, rows)


def _check_roles(figure: FigureSettings, study: Study, rows: list[Row]) -> None:
    for role, name in figure.roles.items():
        if role not in ("x", "y"):
            _require_known(role, name, study.varying)
        elif role == "y" and isinstance(figure, Curves):
            _require_known(role, name, crack_quantities(rows))
        else:
            _require_known(role, name, figure.x_choices(rows, study.swept, _axes(study)))
    if len(set(figure.roles.values())) < len(figure.roles):
        raise InputError(f"{', '.join(figure.roles)} must differ. Remove one.")


def _check_values(figure: FigureSettings, rows: Sequence[Row]) -> None:
    divisor, x = figure.divisor, figure.roles.get("x")
    for material in (row.case.material for row in rows):
        gammas = {f"gamma.{phase}": material.gamma[phase].constant for phase in material.phases}
        first, *others = gammas.values()
        _require_known("normalize", divisor, [*gammas, FIRST_PHASE])
        if divisor and not (value := gammas.get(divisor, first)):
            cause = "depends on the direction" if value is None else "is 0 in some cases"
            raise InputError(f"normalize: {divisor} {cause}. Choose another phase.")
        if x == "contrast" and not material.has_constant_gammas:
            raise InputError("x: contrast needs one gamma for each phase. Use gamma.<phase>.axial.")
        if x == "contrast" and not (first and len(others) == 1):
            raise InputError("x: contrast needs two phases, the first not 0. Use gamma.<phase>.")
    if x and getattr(figure, "xscale", None) == "log":
        name = f"gamma.{rows[0].case.material.phases[-1]}" if x == "contrast" else x
        if any(row.value(name) == 0 for row in rows):
            raise InputError(f"xscale: log cannot show {x} = 0. Use linear, or add where.")


def _check_overlays(figure: Curves, study: Study, rows: list[Row]) -> None:
    if figure.overlay and not figure.x:
        raise InputError("overlay: needs to know what the data stand against. Add x.")
    for overlay in figure.overlay:
        if overlay.csv:
            warn(*(file := study.points(figure, overlay)).warnings)
            warn(*(f"{overlay.csv}: {text}" for text in _warnings_on_points(file.points, figure)))
            figure.require_points_to_fit(len({point.x for point in file.points}), overlay.csv)
            values = (row.value(str(figure.x)) for row in study.rows)
            is_tensor = figure.x == tensor_setting(rows) and telling_component(rows)
            is_number = is_tensor or figure.x == "microstructure.shape"
            if not is_number and any(isinstance(value, str) for value in values):
                raise InputError(f"overlay: points need a number for x, not {figure.x}. Change x.")
        elif not study.locate(str(overlay.study)).is_file():
            raise InputError(f"overlay: there is no {overlay.study} beside it. Check the path.")


def _warnings_on_points(points: list[Point], figure: Curves) -> Iterator[str]:
    is_share = any(word in str(figure.x) for word in ("porosity", "fraction"))
    if is_share and (most := max(point.x for point in points)) > 1:
        yield f"its x goes up to {most:g}, but {figure.x} is a share. Write 0.3 or 30 % for 30."
    lacking = [f"{point.x:g}" for point in points if not point.error]
    if figure.fit and 0 < len(lacking) < len(points):
        yield (
            f"the points at x = {first_few(lacking)} have no error, so the fit gives them the "
            "largest of the others. Fill in their errors."
        )


def _axes(study: Study) -> list[str]:
    phases = dict.fromkeys(phase for row in study.rows for phase in row.case.material.phases)
    measured = ["porosity", "contrast", *(f"fraction.{phase}" for phase in phases)]
    return [*study.varying, *measured, *components(study.rows)]


def _require_known(setting: str, name: str | None, known: Iterable[str]) -> None:
    if name is not None and name not in (known := list(known)):
        cure = f"Choose one of {', '.join(known)}." if known else "Sweep it first."
        raise InputError(f"{setting}: cannot be {name}. {did_you_mean(name, known)}{cure}")
