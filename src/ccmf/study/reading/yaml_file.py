"""Reading YAML as people mean it: 1e-4 is a number, 010 is ten, `no` is a word."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from ccmf.base.errors import InputError
from ccmf.base.text import read_text
from ccmf.study.reading.yaml_mistakes import find_mistakes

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
    r"\.microstructure\.(path|dataset)$|^\.scenarios\.$"
    r"|^\.figures\.(name|label|where\.scenario|overlay\.\w+)$"
)
CURES = {
    "character '\\t'": "Indent and separate with spaces, not tabs.",
    "escape": "Write paths with / or in 'single quotes'.",
}
GENERAL_CURE = "Check the indentation, brackets and quotes there and on the line before."


class _Loader(yaml.SafeLoader):
    """Refuses, while it reads, what would take for ever to expand."""

    yaml_implicit_resolvers: ClassVar[dict] = {}

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.depth = 0
        self.extents: dict[yaml.Node, tuple[int, int]] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.depth += 1
        _require_small(self.depth, len(self.extents))
        is_alias = self.check_event(yaml.AliasEvent)
        node = super().compose_node(parent, index)
        self.depth -= 1
        if node is not None and node not in self.extents:
            if is_alias:
                raise InputError("an alias contains itself. Write the values out.")
            self.extents[node] = self._extent(node)
        return node

    def _extent(self, node: yaml.Node) -> tuple[int, int]:
        """The depth and the number of values, were the aliases written out."""
        children = [] if isinstance(node, yaml.ScalarNode) else node.value
        if isinstance(node, yaml.MappingNode):
            children = [child for pair in children for child in pair]
        depth = 1 + max((self.extents[child][0] for child in children), default=0)
        values = 1 + sum(self.extents[child][1] for child in children)
        _require_small(depth, values)
        return depth, values


for _name, _pattern in PLAIN_SCALARS.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_name}", re.compile(f"({_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


def read_yaml(path: Path) -> tuple[Any, list[str]]:
    """The content, and the slips that YAML would pass over, for the caller to report."""
    text = read_text(path)
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None, []
        _keep_names_as_typed(root)
        slips = list(dict.fromkeys(find_mistakes(root)))
        return loader.construct_document(root), slips
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cure = next((CURES[sign] for sign in CURES if sign in str(error.problem)), GENERAL_CURE)
        raise InputError(f"{path}: {line}not valid YAML: {error.problem}. {cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: is not plain text. Save it as text in UTF-8.") from None
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError(f"{path}: a value does not fit its !! tag. Remove the tag.") from None


def _keep_names_as_typed(node: yaml.Node, setting: str = "") -> None:
    """The folder 1.10 is not the folder 1.1, nor 007 the folder 7."""
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode):
                _keep_names_as_typed(key, f"{setting}.")
                _keep_names_as_typed(value, f"{setting}.{key.value}")
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _keep_names_as_typed(item, setting)
    elif NAMES.search(setting) and node.tag.endswith((":int", ":float")):
        node.tag = "tag:yaml.org,2002:str"


def _require_small(depth: int, values: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"is nested more than {MAX_DEPTH} deep, which no setting needs.")
    if values > MAX_VALUES:
        raise InputError(
            f"holds more than {MAX_VALUES:,} values once its aliases are written out. Shorten it."
        )
