"""pydantic's complaints, in the words of a study file."""

import re
import reprlib
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ccmf.base.wording import did_you_mean
from ccmf.geometry.energies import ENERGY_SETTINGS, TABLES
from ccmf.geometry.energies.cleavage import Planes
from ccmf.microstructures import KINDS
from ccmf.microstructures.generators.forms import Form
from ccmf.microstructures.generators.polycrystal import Texture
from ccmf.study.accuracy import Accuracy
from ccmf.study.case import Case, Solver
from ccmf.study.directions import Directions
from ccmf.study.figure_specs.base import Overlay
from ccmf.study.figure_specs.kinds import FIGURE_KINDS
from ccmf.study.measurement import Measurement
from ccmf.study.reading.design import Design
from ccmf.study.reading.sweep import Outline
from ccmf.study.reading.sweep_values import Range

SECTIONS: dict[Any, type[BaseModel]] = {
    "solver": Solver,
    "accuracy": Accuracy,
    "design": Design,
    "range": Range,
    "texture": Texture,
    **KINDS,
}
FORMS: dict[str, type[BaseModel]] = {
    get_args(model.model_fields["form"].annotation)[0]: model
    for model in get_args(get_args(Form)[0])
}
SECTIONS |= FORMS
SECTIONS |= {**FIGURE_KINDS, "normals": Directions, "overlay": Overlay, "calibrate": Measurement}
LIST_EXAMPLES = {"overlay": "[{csv: lab.csv}]", "tiles": "[2, 2, 2]", "fit": "[exponential]"}
LIST_EXAMPLES |= {"shape": "[32, 32, 32]", "elongation": "[3, 1, 1]", "plane": "[1, 0, 0]"}
MAPPING_EXAMPLES = {
    "microstructure": "{kind: spheres, fraction: 0.2}",
    "design": "{samples: 64}",
    "symmetry": "{grain: cubic}",
    "interface": "{grain: {grain: 0.5}}",
    "misorientation": "{5: 1, 15: 0.4}",
    "cleavage": "{cube: {plane: [1, 0, 0], energy: 1}}",
}
IF_MISSING = {
    "count": " Only a study with accuracy and no inside may leave it out.",
    "cells": " It is open or closed.",
    "phases": " It names each label, as in {0: pore, 1: solid}.",
    "otherwise": " It stands beside cleavage, and is the energy off the planes.",
}
SHARE = re.compile(r".*(fraction|porosity)")
PERCENTAGE = re.compile(r".*%|([2-9]|[1-9][0-9])(\.[0-9]*)?")
DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?")


def explain(error: ValidationError) -> list[str]:
    """Return a line for each mistake, which starts with the dotted name of the setting."""
    lines = []
    for detail in error.errors():
        name = _setting(detail["loc"])
        lines.append(f"{name}: {_problem(detail)}" if name else _problem(detail))
    return lines


def _setting(location: tuple[str | int, ...]) -> str:
    # pydantic also names the member of a union, and positions in lists.
    parts = [str(part) for part in location if isinstance(part, str) and part != "[key]"]
    if parts[:1] == ["microstructure"]:
        own = 1
        del parts[own : own + 1]
        while parts[own : own + 1] == ["inside"]:
            own += 2
            del parts[own : own + 1]
        if parts[own : own + 1] == ["populations"]:
            del parts[own + 2 : own + 3]
    if "sweep" in parts[:-2]:
        del parts[parts.index("sweep") + 2]
    return ".".join(parts)


def _problem(detail: ErrorDetails) -> str:
    value, place = detail["input"], [part for part in detail["loc"] if isinstance(part, str)]
    name = place[-1] if place else ""
    if value is None and ":" in name:
        return "has no value. Put a space after the colon."
    if place[:1] == ["interface"] and len(place) == 4 and place[2] in TABLES:
        return f"needs both phases, as in {{{place[1]}: {{{place[1]}: {{{place[2]}: ...}}}}}}."
    if isinstance(value, str) and DECIMAL_COMMA.fullmatch(value):
        return f"{value} has a decimal comma. Write {value.replace(',', '.')}, or a list in [ ]."
    match detail["type"]:
        case "value_error":
            return str(detail["ctx"]["error"])
        case "missing":
            return f"is missing. Add it.{IF_MISSING.get(name, '')}"
        case "list_type" if example := LIST_EXAMPLES.get(name):
            return f"must be a list, as in {example}, not {reprlib.repr(value)}."
        case "float_parsing" if detail["loc"][-1] == "time_limit":
            return f"must be a number of seconds, such as 600, not {reprlib.repr(value)}."
        case "float_parsing" if not SHARE.fullmatch(name):
            return f"must be a valid number, with no unit or formula; it is {reprlib.repr(value)}."
        case "int_parsing" if "fill" in detail["loc"]:
            return f"takes labels, as in [0], and not names such as {value}. Give its label."
        case "extra_forbidden":
            return _unknown(detail["loc"])
        case "union_tag_not_found" | "union_tag_invalid" if "populations" in detail["loc"]:
            return f"give form, one of {', '.join(FORMS)}."
        case "union_tag_not_found":
            return f"kind is missing. Add one of {', '.join(KINDS)}."
        case "union_tag_invalid":
            guess = did_you_mean(typed := detail["ctx"]["tag"], KINDS)
            guess = "That is kind: image." if typed in ("ebsd", "scan", "ct") else guess
            return f"kind must be one of {', '.join(KINDS)}, not {typed!r}. {guess}".strip()
        case "dict_type" | "model_type" | "model_attributes_type":
            # The two that have mappings within a mapping are shown whole.
            own = next((own for own in place if own in ("cleavage", "interface")), "")
            example = f"{own}: {MAPPING_EXAMPLES[own]}" if own else "{name: value}"
            example = MAPPING_EXAMPLES.get(name, example)
            return f"must be a mapping, as in {example}, not {reprlib.repr(value)}."
    message = detail["msg"].replace("Input should", "must")
    message = re.sub(" after validation|, unable to parse.*", "", message)
    is_list_for_number = isinstance(value, list) and detail["type"] in ("int_type", "float_type")
    hint = " To try several values, use sweep." if is_list_for_number else ""
    if SHARE.fullmatch(name) and PERCENTAGE.fullmatch(str(value)):
        hint = " Write 20 % as 0.2, and so on."
    return f"{message}; it is {reprlib.repr(value)}.{hint}"


def _unknown(location: tuple[str | int, ...]) -> str:
    section, name = [part for part in location[:-1] if isinstance(part, str)], location[-1]
    if not section and name == "contrast":
        return "is a result of the gammas. Set or sweep gamma.<phase>, and use x: contrast."
    if not section and name == "accuracy":
        return "holds for a whole study. Give it at the top level, outside sweep and scenarios."
    if not section and name == "studies":
        return "makes this a list of studies, for snakemake. Give one of the files that it lists."
    if not section and name in ("fit", "overlay"):
        return f"is a setting of a figure. Write figures: [{{x: porosity, {name}: [...]}}]."
    if section[:1] == ["microstructure"] and len(section) == 2 and name in Case.model_fields:
        return "is no setting of the microstructure. Move it to the top level."
    if not section:
        known = [*Case.model_fields, *Outline.model_fields]
        # A setting that belongs one level down is more often misplaced than misspelt.
        for where, model in SECTIONS.items():
            if name in model.model_fields and (where == "solver" or where in KINDS):
                home = "microstructure" if where in KINDS else where
                return f"unknown setting here. Did you mean {home}.{name}?"
    elif section[0] in ("gamma", "interface"):
        known = [*Planes.model_fields] if "cleavage" in section[2:] else ENERGY_SETTINGS
    else:
        known = [f.alias or key for key, f in SECTIONS[section[-1]].model_fields.items()]
    if ":" in str(name):
        return "unknown setting. Put a space after the colon."
    return f"unknown setting. {did_you_mean(str(name), known)}Known here: {', '.join(known)}."
