"""Settings that were given in Python, as a study file has them."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from ccmf.base.errors import InputError


class _Dumper(yaml.SafeDumper):
    """It also quotes a text such as 1e3, which only our reader takes for a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+.\d]"), [*"-+.0123456789"])


def study_text(study: Mapping[str, Any]) -> str:
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True}
    return yaml.dump(plain(study), Dumper=_Dumper, default_flow_style=None, **options)


def plain(value: Any) -> Any:
    """With lists for tuples, ranges and arrays, and with Python's own numbers and texts."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        if pair := next((name for name in value if isinstance(name, tuple)), None):
            raise InputError(f"{pair} cannot be a name. Nest them, as in {{'a': {{'b': 0.3}}}}.")
        return {plain(name): plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [*map(plain, value)]
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if value is None or isinstance(value, int | float):
        return value
    raise InputError(f"a setting cannot be a {type(value).__name__}. Give numbers, texts or lists.")
