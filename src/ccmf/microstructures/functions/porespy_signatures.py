"""The parameters of PoreSpy's generators, read from its source, since importing it takes 3 s."""

import ast
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, TypeAdapter

from ccmf.base.errors import InputError
from ccmf.microstructures.functions.function import parameter_model

# These take arrays, or would change what True means or whether the cell is periodic.
WITHHELD = ("shape", "im", "sites", "value", "uniform", "parallel_kw", "cores")
_FINITE = TypeAdapter[float](Annotated[float, Field(allow_inf_nan=False)])


def _numbers(value: Any) -> Any:
    """Accept fractions and lists, as PoreSpy's `int` often does, but pass on 5.0 as 5."""
    if isinstance(value, list):
        return [_numbers(item) for item in value]
    try:
        number = _FINITE.validate_python(value)
    except ValueError:
        raise InputError(f"must be a number, or one for each axis; it is {value!r}.") from None
    return int(number) if number.is_integer() else number


Numbers = Annotated[Any, PlainValidator(_numbers)]


class Distribution(BaseModel):
    """A distribution of scipy.stats, as in {name: norm, loc: 6, scale: 1}."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)
    __pydantic_extra__: dict[str, float] = Field(init=False)

    name: str


TYPES: dict[str, Any] = {"bool": bool, "str": str, "float": float, "dict": dict[str, float]}


@cache
def parameters_of(generator: str) -> type[BaseModel]:
    arguments = _definitions()[generator].args
    defaults: list[Any] = [...] * (len(arguments.args) - len(arguments.defaults))
    defaults += map(ast.literal_eval, arguments.defaults)
    signature = {
        argument.arg: _parameter(argument, default)
        for argument, default in zip(arguments.args, defaults, strict=True)
        if argument.arg not in WITHHELD
    }
    return parameter_model(signature)


def _parameter(argument: ast.arg, default: Any) -> tuple[Any, Any]:
    """Return the type and the default of a parameter."""
    if argument.arg == "seed":  # without one, equal keys would stand for different cells
        return Annotated[int, Field(ge=0, lt=2**32)], 0
    if argument.arg == "porosity":  # PoreSpy takes 0 for "give grey values"
        return Annotated[float, Field(gt=0, lt=1)], default
    if argument.arg == "dist" and default is ...:
        return Distribution, default
    if isinstance(hint := argument.annotation, ast.Subscript):
        return Literal[ast.literal_eval(hint.slice)], default
    return TYPES.get(ast.unparse(hint) if hint else type(default).__name__, Numbers), default


@cache
def _definitions() -> dict[str, ast.FunctionDef]:
    package = find_spec("porespy")
    assert package is not None and package.origin is not None
    files = Path(package.origin).with_name("generators").glob("*.py")
    statements = (statement for file in files for statement in ast.parse(file.read_bytes()).body)
    return {node.name: node for node in statements if isinstance(node, ast.FunctionDef)}
