"""The JSON schema of a study file, for editors. `make schema` stores it."""

import json
from typing import Any

from ccmf.microstructures import KINDS
from ccmf.microstructures.functions.function import Function
from ccmf.study.case import Case
from ccmf.study.reading.sweep import Outline


def study_schema() -> dict[str, Any]:
    case, outline = _partial(Case.model_json_schema()), Outline.model_json_schema()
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
