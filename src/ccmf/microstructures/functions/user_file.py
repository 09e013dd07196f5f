"""Loading a function from a user's Python file, and reading its signature."""

import hashlib
import inspect
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import BaseModel, PydanticUserError

from ccmf.base.errors import InputError
from ccmf.base.wording import did_you_mean
from ccmf.microstructures.functions.function import parameter_model

SETTINGS = ("kind", "file", "function", "phases")


def read_source(path: Path) -> bytes:
    try:
        # A checkout on Windows changes the line ends, but not the function.
        return path.read_bytes().replace(b"\r\n", b"\n")
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Give file relative to the study file."
        ) from None


@contextmanager
def reporting_errors_in(path: Path) -> Iterator[None]:
    """Whatever the user's code raises is bad input, with the line that raised it."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f"line {frame.lineno}: " for frame in frames if frame.filename == str(path)]
        where = lines[-1] if lines else ""
        raise InputError(f"{path}: {where}{type(error).__name__}: {error}") from None


@cache
def load_function(path: Path, source: bytes, name: str) -> Callable[..., Any]:
    """Runs the very text that was hashed, and never a cached .pyc of another."""
    module = types.ModuleType(f"ccmf_user_{hashlib.sha256(source).hexdigest()}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look for it there
    with reporting_errors_in(path):
        exec(compile(source, str(path), "exec"), vars(module))
    if not callable(function := getattr(module, name, None)):
        names = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(
            f"{path}: has no function {name}. {did_you_mean(name, names)}"
            f"It has {', '.join(names) or 'none'}."
        )
    return function


@cache
def parameters_of(path: Path, source: bytes, name: str) -> type[BaseModel]:
    function = load_function(path, source, name)
    with reporting_errors_in(path):
        hints = get_type_hints(function, include_extras=True)
        parameters = dict(inspect.signature(function).parameters)
    if parameters.pop("shape", None) is None:
        raise InputError(f"{path}: {name} needs a parameter shape. Add it.")
    for parameter in parameters.values():
        if flaw := _flaw(parameter, hints):
            raise InputError(f"{path}: the parameter {parameter.name} of {name} {flaw}")
    signature = {
        key: (hints[key], ... if parameter.default is parameter.empty else parameter.default)
        for key, parameter in parameters.items()
    }
    try:
        return parameter_model(signature)
    except PydanticUserError:
        raise InputError(
            f"{path}: {name} has a parameter of a type that a study cannot give. "
            "Use numbers, bool, str, Literal, and lists or tuples of them."
        ) from None


def _flaw(parameter: inspect.Parameter, hints: dict[str, Any]) -> str | None:
    if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
        return "cannot be given by name. Make it a plain parameter."
    if parameter.name in SETTINGS:
        return "has the name of a setting. Rename it."
    if parameter.name not in hints:
        return f"has no type. Give it one, as in {parameter.name}: float."
    return None
