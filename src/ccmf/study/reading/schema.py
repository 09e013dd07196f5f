"""The JSON schema of a study file, for editors. `make schema` stores it."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from ccmf.microstructures import KINDS
from ccmf.microstructures.functions.function import Function
from ccmf.study.case import Case
from ccmf.study.reading.sweep import Outline


class _WithDocstrings(GenerateJsonSchema):
    """A generator that describes each setting by the docstring below it.

    pydantic's `use_attribute_docstrings` would read them at every import, which is slow.
    """

    def model_schema(self, schema: Any) -> dict[str, Any]:
        described, model = super().model_schema(schema), schema["cls"]
        for name, field in model.model_fields.items():
            owner = next(base for base in model.__mro__ if name in inspect.get_annotations(base))
            if docstring := docstrings_of(owner).get(name):
                described["properties"][field.alias or name]["description"] = docstring
        return described


@cache
def docstrings_of(model: type) -> dict[str, str]:
    """Return the docstrings of the settings that this class itself defines, by their names."""
    definition: Any = ast.parse(inspect.getsource(model)).body[0]
    return {
        ast.unparse(setting.target): inspect.cleandoc(ast.literal_eval(below.value))
        for setting, below in pairwise(definition.body)
        if isinstance(setting, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def study_schema() -> dict[str, Any]:
    case = _partial(Case.model_json_schema(schema_generator=_WithDocstrings))
    outline = Outline.model_json_schema(schema_generator=_WithDocstrings)
    # These take any setting, and so would excuse every misspelling if they matched without a kind.
    for kind in Function.__subclasses__():
        case["$defs"][kind.__name__]["required"] = ["kind"]
    inside = {"additionalProperties": case["properties"]["microstructure"], "type": "object"}
    inside["description"] = "For a phase, another microstructure that fills it."
    case["$defs"]["Inside"] = inside
    for model in KINDS.values():
        case["$defs"][model.__name__]["properties"]["inside"] = {"$ref": "#/$defs/Inside"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "ccmf study",
        "type": "object",
        "properties": case["properties"] | outline["properties"],
        "patternProperties": {r"^(microstructure|gamma|interface|symmetry|solver)\.": {}},
        "additionalProperties": False,
        "$defs": case["$defs"] | outline["$defs"],
    }


def _partial(schema: Any) -> Any:
    """Require nothing, since a sweep or a scenario may supply any setting, even the kind."""
    if isinstance(schema, list):
        return [_partial(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    return {
        "anyOf" if key == "oneOf" else key: _partial(value)
        for key, value in schema.items()
        if key not in ("required", "discriminator")
    }


if __name__ == "__main__":
    print(json.dumps(study_schema(), indent=2))
