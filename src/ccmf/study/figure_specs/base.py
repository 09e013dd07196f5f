"""Several kinds of figure share these settings, and every kind has these methods."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel
from ccmf.study.row import Row


class Overlay(SettingsModel):
    """An overlay adds another study, or points from a CSV file, to a figure of curves."""

    study: str | None = None
    """This study file is drawn into the figure, and is run too."""
    csv: str | None = None
    """The points of this table are drawn into the figure."""
    x: str | None = None
    """This column of the CSV file holds x. Give its name, or its number from 1."""
    y: str | None = None
    """This column holds y."""
    error: str | None = None
    """This column holds half the length of the error bars."""
    label: str | None = None
    """The legend shows this name. By default it is the file's stem."""

    @model_validator(mode="after")
    def _require_one_file(self) -> Self:
        if bool(self.study) == bool(self.csv):
            raise InputError("give exactly one of study and csv.")
        if self.columns and not (self.csv and self.x and self.y):
            raise InputError("to name columns, give csv, x and y; error is optional.")
        return self

    @property
    def columns(self) -> dict[str, str]:
        return self.model_dump(include={"x", "y", "error"}, exclude_none=True)


FIRST_PHASE = "first_phase"
Millimetres = Annotated[float, Field(ge=40, le=500)]
Scale = Literal["linear", "log"]


def _require_rising(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    low, high = limits
    if low is not None and high is not None and low >= high:
        raise InputError("must rise. Give the lower limit first.")
    return limits


Limits = Annotated[tuple[float | None, float | None], AfterValidator(_require_rising)]
Legend = Literal["below", "right", "none", "upper left", "upper right", "lower left", "lower right"]
Colours = str | Annotated[list[str], Field(min_length=1)]
# With more series than this along one number, a colour bar and a map read better than a legend.
MAX_NAMED_SERIES = 6

RULES = {
    "colours": "be a colour map such as viridis, or a list such as [black, '#0173b2']",
    "name": "start with a letter or digit, and hold only up to 100 of these, _ and -",
    "width": "be single, double or 40 to 500 millimetres",
}


class FigureSettings(SettingsModel):
    """Every kind of figure takes these settings."""

    shows_fields: ClassVar[bool] = False
    """If true, the flow and the cut of its cases must be stored."""
    reads_solves: ClassVar[bool] = False
    """If true, it needs the records of the solves, beside the table."""
    compares_normals: ClassVar[bool] = False
    reports_its_data: ClassVar[bool] = False
    """If true, the report prints its numbers as a table."""

    kind: str
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,99}$")] | None = None
    """This is the stem of the figure's files.

    By default it is the kind, or gamma_eff for curves.
    """
    where: dict[str, Any] = Field(default_factory=dict)
    """Show only the cases with this value, or one of these values, of a swept setting."""
    width: Literal["single", "double"] | Millimetres | None = None
    """The figure is one column wide, two columns, or this many millimetres."""
    height: Millimetres | None = None
    """The figure is this many millimetres high, with its legend."""
    font: str | None = None
    """This is the name of an installed font."""
    font_size: Annotated[float, Field(ge=4, le=24)] | None = None
    """The type has this size in points, by default 8."""
    legend: Legend = "below"
    """The legend stands beside the panels, or in a corner of the first."""

    @field_validator("name", "width", "colours", mode="wrap", check_fields=False)
    @classmethod
    def _explain(
        cls, value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise InputError(f"must {RULES[str(info.field_name)]}; it is {value!r}.") from None

    @property
    def stem(self) -> str:
        return self.name or self.kind

    @property
    def roles(self) -> dict[str, str]:
        """The user has chosen these settings as x, y, hue or panels."""
        return self._chosen("x", "y", "hue", "panels")

    @property
    def custom_labels(self) -> dict[str, str]:
        return self._chosen("xlabel", "ylabel")

    @property
    def axis_limits(self) -> dict[str, Any]:
        return self._chosen("xlim", "ylim")

    @property
    def divisor(self) -> str | None:
        """The values are divided by this gamma, if the figure normalizes them."""
        return getattr(self, "normalize", None)

    @property
    def overlays(self) -> list[Overlay]:
        return getattr(self, "overlay", [])

    def x_choices(self, rows: Sequence[Row], swept: Sequence[str], known: list[str]) -> list[str]:
        """Return those of the `known` quantities that `x` may name."""
        return known

    def check_rows(self, rows: Sequence[Row], swept: Sequence[str]) -> None:
        """Raise an InputError if these cases cannot give this kind of figure."""

    def _chosen(self, *names: str) -> dict[str, str]:
        return self.model_dump(include=set(names), exclude_none=True)


class SeriesSettings(FigureSettings):
    """Such a figure has a series for each combination of the settings that no axis shows."""

    hue: str | None = None
    """This swept setting gets colours and markers."""
    panels: str | None = None
    """This swept setting gets panels."""
    colours: Colours | None = None
    """Give a matplotlib colour map, or a colour for each series."""
    normalize: str | None = None
    """Divide gamma_eff by this: gamma.<phase>, or first_phase."""
    ylabel: str | None = None
    """The y axis gets this text, with mathematics between dollar signs."""


class AxesSettings(SeriesSettings):
    """Such a figure has an x axis and a y axis."""

    xlabel: str | None = None
    """The x axis gets this text, with mathematics between dollar signs."""
    xscale: Scale | None = None
    """By default a wide range gets a logarithmic axis."""
    yscale: Scale = "linear"
    xlim: Limits | None = None
    """These are the ends of the axis. One that is null follows the data."""
    ylim: Limits | None = None

    @model_validator(mode="after")
    def _require_positive_log_limits(self) -> Self:
        for name, limits in self.axis_limits.items():
            is_log = getattr(self, f"{name[0]}scale") == "log"
            if is_log and any(limit is not None and limit <= 0 for limit in limits):
                raise InputError(f"{name}: a log axis needs limits above 0. Raise them.")
        return self
