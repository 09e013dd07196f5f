"""Which class reads the settings of a microstructure, where their `kind` alone does not tell."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pydantic import ValidationError, ValidationInfo, ValidatorFunctionWrapHandler

from ccmf.microstructures.functions.user_code import LiveCode
from ccmf.microstructures.functions.user_function import UserFunction, code_of
from ccmf.microstructures.functions.user_geometry import UserGeometry
from ccmf.microstructures.functions.user_signature import signature_of
from ccmf.microstructures.kind import Kind

Context = dict[str, Any]


def read_kind(given: Any, by_kind: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Kind:
    context = {} if info.context is None else info.context
    if isinstance(given, UserGeometry):
        return UserGeometry.model_validate(given)
    given = _with_named_code(given, context)
    if not (isinstance(given, dict) and given.get("kind") == "python"):
        return by_kind(given)
    model = UserGeometry if _returns_geometry(given, context) else UserFunction
    with _located("python"):
        return model.model_validate(given, context=context)


def chooses_its_grid(given: dict[str, Any], context: Context) -> bool:
    """Tell whether a microstructure with these settings needs no shape."""
    return _returns_geometry(_with_named_code(given, context), context)


def _with_named_code(given: Any, context: Context) -> Any:
    """Let a function that was given as an object stand in the settings as a file's would."""
    if not (isinstance(given, dict) and isinstance(code := given.get("function"), LiveCode)):
        return given
    context.setdefault("user_code", {})[code.digest,] = code
    return {"kind": "python"} | given | {"file": code.digest, "function": code.name, "inputs": None}


def _returns_geometry(given: dict[str, Any], context: Context) -> bool:
    with suppress(ValueError, TypeError, KeyError):  # a mistake is reported with its setting
        code = code_of(given["file"], given.get("inputs"), context)
        return "geometry" in signature_of(code, given["function"])[1]
    return False


@contextmanager
def _located(*place: str) -> Iterator[None]:
    """Report the mistakes of the block as those of the settings at this place."""
    try:
        yield
    except ValidationError as error:
        moved: Any = [own | {"loc": (*place, *own["loc"])} for own in error.errors()]
        raise ValidationError.from_exception_data(error.title, moved) from None
