"""The base of every block of settings."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict


def lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


class SettingsModel(BaseModel):
    """Immutable settings with no unknown keys, NaN or infinity."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        # A job gets its settings validated, and so need not wait for their validators.
        defer_build=True,
    )


def kind_of(model: type[BaseModel]) -> str:
    """The one value that the model's field `kind` takes."""
    return get_args(model.model_fields["kind"].annotation)[0]
