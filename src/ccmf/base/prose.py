"""Write prose whose values stay apart from its words, so that one text can describe a sweep."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Clause(NamedTuple):
    """A clause is some words with fields such as `{count}`, and their values in one case."""

    text: str
    values: dict[str, Any]
    is_optional: bool = False
    """An optional clause is left out if its values are None, 0 or empty in all cases."""


Prose = list[Clause]


def prose(template: str, subject: object = None, /, **values: Any) -> Prose:
    """Split a template such as `{count} spheres[ with a gap of {gap}]` into its clauses.

    Square brackets mark an optional clause. A field is one of `values`, or else an attribute of
    the subject. A user's words belong in a field, and never in the template.
    """
    clauses = []
    for place, text in enumerate(re.split(r"[][]", template)):
        names = re.findall(r"{(\w+)}", text)
        own = {name: values[name] if name in values else getattr(subject, name) for name in names}
        clauses.append(Clause(text, own, place % 2 == 1))
    return clauses


def joined(parts: Iterable[Prose], between: str = ", ", last: str = " and ") -> Prose:
    """Return the parts as a list in a sentence."""
    parts = list(parts)
    marks = ["", *[between] * (len(parts) - 2), last]
    return [own for mark, part in zip(marks, parts, strict=False) for own in prose(mark) + part]


def entries(template: str, mapping: Mapping[Any, Any]) -> Prose:
    """Return a list in a sentence, in which each entry fills the fields `key` and `value`."""
    return joined(prose(template, key=key, value=value) for key, value in mapping.items())
