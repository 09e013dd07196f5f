"""Each class here is a kind of entry in a study's `figures` list."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, FiniteFloat, NonNegativeInt

from ccmf.base.errors import InputError
from ccmf.base.settings import kind_of
from ccmf.base.wording import did_you_mean
from ccmf.geometry.scheme import Scheme
from ccmf.study.directions import fix_a_form, max_normals_in_a_plane, span_space
from ccmf.study.figure_specs.base import (
    AxesSettings,
    Colours,
    FigureSettings,
    Limits,
    Overlay,
    Scale,
    SeriesSettings,
)
from ccmf.study.figure_specs.quantities import SHARES, swept_numbers
from ccmf.study.figure_specs.selection import by_scenario, rows_with_fields
from ccmf.study.row import PLACES, Row, swept_gammas
from ccmf.study.samples import SAMPLING, samples_of

SWEEP_NORMALS = "Sweep them, as in normal: {over: %s, step: 15}."
Law = Literal["exponential", "percolation", "power", "linear"]
LAW_PARAMETERS = {
    law: ["a", "Pc", "n"] if law == "percolation" else ["a", "b"] for law in get_args(Law)
}


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Laws = Annotated[list[Law], BeforeValidator(_as_list, Law | list[Law])]


class Curves(AxesSettings):
    """This figure shows gamma_eff against a setting."""

    kind: Literal["curves"] = "curves"
    x: str | None = None
    """Give a swept setting, porosity, contrast, fraction.<phase>, or a_xx and the like."""
    y: str | None = None
    """Show intergranular, transgranular, area.<name> or share.<name> in place of gamma_eff."""
    fit: Laws = Field(default_factory=list)
    """These laws are fitted to each series, and their parameters go into <name>-fit.csv."""
    hold: dict[str, FiniteFloat] = Field(default_factory=dict)
    """These parameters keep their values in each fitted law, as in {a: 1}."""
    mixture: bool = False
    """Draw the rule of mixtures."""
    overlay: list[Overlay] = Field(default_factory=list)
    label: str | None = None
    """This names the study's own curves beside overlays. By default it is the study's name."""

    @property
    def stem(self) -> str:
        return self.name or "gamma_eff"

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if self.mixture and not all(row.case.material.has_constant_gammas for row in rows):
            raise InputError("mixture: needs one gamma for each phase. Remove it.")
        if self.shows_crack and (self.mixture or self.normalize):
            raise InputError(f"{self.y} is no crack energy. Remove mixture and normalize.")
        known = [*dict.fromkeys(name for law in self.fit for name in LAW_PARAMETERS[law])]
        for name, value in self.hold.items():
            if name not in known:
                cure = f"Choose among {', '.join(known)}." if known else "Add fit."
                raise InputError(f"hold: no fitted law has a parameter {name}. {cure}")
            if value <= 0 and "percolation" in self.fit and name in LAW_PARAMETERS["percolation"]:
                raise InputError(f"hold: percolation needs {name} above 0. Raise it.")
        for scenario, own in by_scenario(rows).items() if self.fit else ():
            numbers = swept_numbers(own, swept)
            if self.x in swept and self.x not in (*numbers, *SHARES):
                raise InputError(f"fit: needs numbers along x, not {self.x}. Change x.")
            # Any swept number may be what moves a measured x, such as the porosity.
            count = numbers.get(self.x or next(iter(numbers), ""), max(numbers.values(), default=1))
            self.require_points_to_fit(count, scenario or "the sweep")

    @property
    def shows_crack(self) -> bool:
        return self.y not in (None, "gamma_eff")

    def require_points_to_fit(self, count: int, source: str) -> None:
        for law in self.fit:
            if not (needed := len({*LAW_PARAMETERS[law]} - {*self.hold})):
                raise InputError(f"hold: leaves {law} no parameter to fit. Remove one.")
            if count <= needed:
                raise InputError(
                    f"fit: {law} needs {needed + 1} values of x, but {source} has {count}. "
                    "Add more."
                )

    def applied_to(self, varying: list[str]) -> Self:
        """Return these settings for another study, which need not sweep all that `where` names."""
        where = {name: value for name, value in self.where.items() if name in varying}
        return self.model_copy(update={"where": where})


class Map(AxesSettings):
    """This figure shows gamma_eff, as colour, over two swept numbers."""

    kind: Literal["map"]
    x: str | None = None
    """The x axis shows a swept number, by default the first, or a place such as tile.x."""
    y: str | None = None
    """The y axis shows another swept number."""
    hue: None = None
    """A map takes no hue, since its colour shows gamma_eff."""
    yscale: Scale | None = None  # type: ignore[assignment]
    """By default a wide range gets a logarithmic axis."""
    clim: Limits | None = None
    """These are the ends of the colour bar."""

    def axis_settings(self, rows: Sequence[Row], swept: Sequence[str]) -> list[str]:
        """Return the settings along x and y."""
        free = (name for name in self.x_choices(rows, swept, []) if name not in self.roles.values())
        return [name for chosen in (self.x, self.y) if (name := chosen or next(free, None))]

    def x_choices(self, rows: Sequence[Row], swept: Sequence[str], known: list[str]) -> list[str]:
        places = [name for name in PLACES if len({row.value(name) for row in rows} - {None}) > 1]
        return [*swept_numbers(rows, swept), *places]

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if len(self.axis_settings(rows, swept)) < 2:
            raise InputError("needs two swept numbers other than the seed. Sweep another.")


class Areas(AxesSettings):
    """This figure shows the crack's area in each phase against a setting."""

    kind: Literal["areas"]
    x: str | None = None
    """The x axis shows a swept setting, porosity, contrast or fraction.<phase>."""
    normalize: None = None
    """An area has no unit, so it is not normalized."""

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if any(row.case.scheme is Scheme.COMPARISON for row in rows):
            raise InputError("the methods for comparison give no areas. Use the default solver.")


class Band(AxesSettings):
    """This figure shows the proven band between the solves of a sweep over a crack energy."""

    kind: Literal["band"]
    x: str | None = None
    """The x axis shows a swept crack energy: by default the calibrated one, or else the first."""

    def x_choices(self, rows: Sequence[Row], swept: Sequence[str], known: list[str]) -> list[str]:
        return swept_gammas(rows, swept)

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if not swept_gammas(rows, swept):
            raise InputError(
                "needs several values of one crack energy other than axial and transverse. "
                "Sweep gamma.<phase> or interface.<phase>.<phase>."
            )


class Resolution(AxesSettings):
    """This figure shows gamma_eff against the voxel size, extrapolated to 0."""

    kind: Literal["resolution"]
    exact: Annotated[float, Field(ge=0)] | None = None
    """This value is known without any grid, and is drawn as a line. It has the unit of the axis."""

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if all(len(sample) == 1 for sample in samples_of(rows)):
            raise InputError(
                "needs one geometry at several resolutions. Sweep an image's downsample, or the "
                "shape of a cell that has no setting in voxels."
            )


class Polar(SeriesSettings):
    """This figure shows gamma_eff against the normal's angle in the coordinate planes."""

    compares_normals = True

    kind: Literal["polar"]

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if max_normals_in_a_plane({row.case.direction for row in rows}) < 4:
            raise InputError("needs 4 normals in a coordinate plane. " + SWEEP_NORMALS % "xy")


class Surface(FigureSettings):
    """This figure shows gamma_eff over all normals, in 3D."""

    compares_normals = True

    kind: Literal["surface"]
    colours: Colours | None = None
    """Give a matplotlib colour map, or the colours to blend."""
    normalize: str | None = None
    """Divide gamma_eff by this: gamma.<phase>, or first_phase."""

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if not span_space({row.case.direction for row in rows}):
            raise InputError("needs normals all round a 3D cell. " + SWEEP_NORMALS % "sphere")


class Directions(FigureSettings):
    """This figure fits a tensor and a form of fourth order to gamma_eff over the normals."""

    compares_normals = True

    kind: Literal["directions"]

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        for own in by_scenario(rows).values():
            ndim = max(len(row.case.microstructure.grid()) for row in own)
            if not fix_a_form(np.array([*{row.case.direction for row in own}])[:, :ndim], 2):
                cure = "normal: {over: %s, step: 30}" % ("sphere" if ndim == 3 else "xy")
                raise InputError(f"has too few normals for a tensor. Sweep them, as in {cure}.")


class Effects(FigureSettings):
    """This figure shows the main effect of each swept setting, and its share of the variance."""

    kind: Literal["effects"]

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        for own in by_scenario(rows).values():
            count = sum(len({row.value(n) for row in own}) > 1 for n in swept if n not in SAMPLING)
            if not count:
                raise InputError("effects need a swept setting other than the seed. Sweep one.")
            if len(own) < (needed := 4 * count + 4):
                raise InputError(
                    f"the effects of these settings need {needed} cases, not {len(own)}. Give more."
                )


class Errors(FigureSettings):
    """This figure shows the parts of each value's error, and with `accuracy` how it converged."""

    reports_its_data = True

    kind: Literal["errors"]
    precision: Annotated[float, Field(ge=1e-6, lt=1)] = 0.01
    """Count the cells that bring the 95 % interval down to this share of the mean."""


class StandIns(FigureSettings):
    """This figure shows a section among its stand-ins, and the 3D value that is read off."""

    kind: Literal["stand_ins"]

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if not any(row.case.is_section for row in rows):
            raise InputError("needs an image with section: isotropic.")


class FieldSettings(FigureSettings):
    """Such a figure pictures the fields in a cell."""

    shows_fields = True

    length_unit: str | None = None
    """The scale bar has this unit, which is that of an image's spacing.

    By default it has voxels.
    """

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        kinds = (row.case.microstructure for row in rows_with_fields(self, rows))
        if self.length_unit and not all(kind.voxel_spacing() for kind in kinds):
            raise InputError("length_unit: needs a spacing. Give the image one, or remove it.")


class Slices(FieldSettings):
    """This figure shows sections through the microstructure, the flow and the cut."""

    kind: Literal["slices"]
    plane: Literal["xy", "xz", "yz"] | None = None
    """By default, the section is in the plane that comes nearest to holding the normal."""
    at: NonNegativeInt | None = None
    """The section lies in this voxel along the third axis, by default the middle one."""

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        super().check_rows(rows, swept)
        for kind in (row.case.microstructure for row in rows_with_fields(self, rows)):
            shape = kind.grid()
            if len(shape) == 2 and (self.plane or self.at is not None):
                raise InputError("a 2D cell is shown whole. Remove plane and at.")
            if self.at is None:
                continue
            if self.plane is None:
                raise InputError("at: needs a plane. Add plane: xy, xz or yz.")
            if self.at >= (size := shape[["yz", "xz", "xy"].index(self.plane)]):
                raise InputError(f"at: lies outside the cell. Give 0 to {size - 1}.")


class Crack(FieldSettings):
    """This figure shows the crack surface inside a 3D microstructure."""

    kind: Literal["crack"]
    colour: Literal["height", "phase"] | None = None
    """By default, colour shows the phase or interface of the crack, or its height if it has one."""

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        super().check_rows(rows, swept)
        if any(len(row.case.microstructure.grid()) == 2 for row in rows_with_fields(self, rows)):
            raise InputError("needs a 3D cell. For a 2D one, use slices.")


class Convergence(FigureSettings):
    """This figure shows both bounds against the iteration count."""

    reads_solves = True

    kind: Literal["convergence"]


class MisorientationAngles(FigureSettings):
    """This figure shows the distribution of the angles between neighbouring grains."""

    kind: Literal["misorientation"]

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        if not all(
            row.case.symmetries.keys() & row.case.microstructure.oriented_phases() for row in rows
        ):
            raise InputError("needs grains with orientations, and their symmetry. Give symmetry.")


AnyFigure = (
    Curves
    | Map
    | Areas
    | Band
    | Resolution
    | Polar
    | Surface
    | Directions
    | Effects
    | Errors
    | StandIns
    | Slices
    | Crack
    | Convergence
    | MisorientationAngles
)
FIGURE_KINDS: dict[str, type[FigureSettings]] = {
    kind_of(model): model for model in get_args(AnyFigure)
}
KindName = Literal[tuple(FIGURE_KINDS)]  # type: ignore[valid-type]


def _with_kind(entry: Any) -> Any:
    entry = {"kind": "curves"} | entry if isinstance(entry, dict) else {"kind": entry}
    if (kind := str(entry["kind"])) not in FIGURE_KINDS:
        guess = did_you_mean(kind, FIGURE_KINDS)
        raise InputError(f"{kind!r} is no kind of figure. {guess}Known: {', '.join(FIGURE_KINDS)}.")
    return entry


FigureEntry = Annotated[
    AnyFigure,
    Field(discriminator="kind"),
    BeforeValidator(_with_kind, json_schema_input_type=KindName | AnyFigure),
]
