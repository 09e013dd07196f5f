"""This module converts settings from Python into those that a study file would have."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS
from ccmf.microstructures.functions.geometry import Geometry
from ccmf.microstructures.functions.user_code import LiveCode


class _Dumper(yaml.SafeDumper):
    """A YAML writer that also quotes a text such as 1e3, which our reader takes for a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+.\d]"), [*"-+.0123456789"])


def _refuse_code(_dumper: _Dumper, code: LiveCode) -> Any:
    raise InputError(
        f"{code.name}: a run cannot take a function or a geometry as an object. Save it in a file, "
        "and name that in microstructure.file, or use ccmf.evaluate."
    )


_Dumper.add_representer(LiveCode, _refuse_code)


def study_text(study: Mapping[str, Any]) -> str:
    """Return the YAML text of a study that is given as a dict."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True}
    return yaml.dump(plain(study), Dumper=_Dumper, default_flow_style=None, **options)


def plain(value: Any) -> Any:
    """Return a value with lists for tuples, ranges and arrays, and with built-in scalars."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        if pair := next((name for name in value if isinstance(name, tuple)), None):
            raise InputError(f"{pair} cannot be a name. Nest them, as in {{'a': {{'b': 0.3}}}}.")
        settings = {plain(name): plain(entry) for name, entry in value.items()}
        has_code = isinstance(settings.get("function"), LiveCode)
        return {"kind": "python"} | settings if has_code else settings
    if isinstance(value, list | tuple | range):
        return [*map(plain, value)]
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if value is None or isinstance(value, int | float | LiveCode):
        return value
    if callable(value) or isinstance(value, Geometry):
        return LiveCode(value)
    raise InputError(f"a setting cannot be a {type(value).__name__}. Give numbers, texts or lists.")


def with_phases(microstructure: Any, gamma: Any) -> Any:
    """Expand a bare function into its settings, with the phases that follow from `gamma`."""
    if isinstance(microstructure, LiveCode):
        microstructure = {"kind": "python", "function": microstructure}
    function = microstructure.get("function") if isinstance(microstructure, dict) else None
    lacks_phases = isinstance(function, LiveCode) and "phases" not in microstructure
    if not (lacks_phases and isinstance(gamma, dict)):
        return microstructure
    if all(str(name).isdigit() or name == OTHERS for name in gamma):
        return microstructure | {"phases": {name: str(name) for name in gamma}}
    if len(gamma) == 1:
        return microstructure | {"phases": {OTHERS: next(iter(gamma))}}
    raise InputError(
        "microstructure.phases: is missing. Give the microstructure as in {'function': mine, "
        "'phases': {0: 'matrix', 1: 'fiber'}}, or give gamma by label, as in {0: 1, 1: 10}."
    )
