"""Reading YAML as people mean it: 1e-4 is a number, 010 is ten, `no` is a word."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar

import yaml

from ccmf.base.errors import InputError
from ccmf.base.text import read_text
from ccmf.study.reading.yaml_mistakes import dotted_name, find_mistakes

MAX_DEPTH = 20
MAX_VALUES = 200_000
PLAIN_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "int": r"[-+]?[0-9]{1,100}",
    "float": r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}
# The settings that hold names. A final dot stands for the keys of a mapping.
NAMES = re.compile(
    r"(^|\.)microstructure\.(path|dataset)$|^scenarios\.$"
    r"|^figures\.(name|label|where\.scenario|overlay\.\w+)$"
)
CURES = {
    "character '\\t'": "Indent and separate with spaces, not tabs.",
    "escape": "Write paths with / or in 'single quotes'.",
}
TOO_DEEP = f"is nested more than {MAX_DEPTH} deep, which no setting needs."
TOO_MANY = f"holds more than {MAX_VALUES:,} values once its aliases are written out. Shorten it."
GENERAL_CURE = "Check the indentation, brackets and quotes there and on the line before."


class _Loader(yaml.SafeLoader):
    """A YAML loader that stops early in a file with too many values."""

    yaml_implicit_resolvers: ClassVar[dict] = {}
    count = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.count += 1
        if self.count > MAX_VALUES:
            raise InputError(TOO_MANY)
        return super().compose_node(parent, index)


for _name, _pattern in PLAIN_SCALARS.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_name}", re.compile(f"({_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


def read_yaml(path: Path) -> tuple[Any, list[str]]:
    """Return a file's content, and the mistakes that YAML would pass over."""
    text = read_text(path)
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None, []
        if len(nodes := list(islice(_nodes(root), MAX_VALUES + 1))) > MAX_VALUES:
            raise InputError(TOO_MANY)
        for node, setting in nodes:
            # The folder 1.10 is not the folder 1.1, nor 007 the folder 7.
            if node.tag.endswith((":int", ":float")) and NAMES.search(setting):
                node.tag = "tag:yaml.org,2002:str"
        slips = list(dict.fromkeys(slip for found in nodes for slip in find_mistakes(*found)))
        return loader.construct_document(root), slips
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cure = next((CURES[sign] for sign in CURES if sign in str(error.problem)), GENERAL_CURE)
        raise InputError(f"{path}: {line}not valid YAML: {error.problem}. {cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: is not plain text. Save it as text in UTF-8.") from None
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError(f"{path}: a value does not fit its !! tag. Remove the tag.") from None


def _nodes(
    node: yaml.Node, setting: str = "", above: tuple = ()
) -> Iterator[tuple[yaml.Node, str]]:
    """Yield each node with the dotted name of its setting, as if the aliases were written out."""
    if node in above:
        raise InputError("an alias contains itself. Write the values out.")
    if len(above) >= MAX_DEPTH:
        raise InputError(TOO_DEEP)
    yield node, setting
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield from _nodes(key, f"{setting}.", (*above, node))
            yield from _nodes(value, dotted_name(setting, key), (*above, node))
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _nodes(item, setting, (*above, node))
