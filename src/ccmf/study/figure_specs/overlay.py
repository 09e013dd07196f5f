"""What is drawn beside a study's own curves."""

from typing import Self

from pydantic import model_validator

from ccmf.base.errors import InputError
from ccmf.base.settings import SettingsModel


class Overlay(SettingsModel):
    """Another study, or points from a CSV file."""

    study: str | None = None
    """A study file. It is run too."""
    csv: str | None = None
    """A table of points."""
    x: str | None = None
    """The column of x in the CSV file: its name, or its number from 1."""
    y: str | None = None
    """The column of y."""
    error: str | None = None
    """The column with half the length of the error bars."""
    label: str | None = None
    """For the legend. By default the file's stem."""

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
