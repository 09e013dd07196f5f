"""Every block of settings derives from the model in this module."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict


def lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


class SettingsModel(BaseModel):
    """These settings are immutable, and refuse unknown keys, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        # A job gets its settings validated, and so need not wait for their validators.
        defer_build=True,
    )


def kind_of(model: type[BaseModel]) -> str:
    """Return the one value that the model's field `kind` takes."""
    return get_args(model.model_fields["kind"].annotation)[0]
