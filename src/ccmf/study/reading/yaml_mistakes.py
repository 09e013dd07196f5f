"""Mistakes that are valid YAML, and would change a study without a word."""

import re
from collections.abc import Iterator
from itertools import pairwise

from yaml import MappingNode, Node, ScalarNode, SequenceNode

WHOLE = re.compile(r"[-+]?[0-9]+")
DECIMALS = re.compile(r"[0-9]+([eE][-+]?[0-9]+)?")
LEADING_ZERO = re.compile(r"0[0-9]")


def find_mistakes(node: Node, setting: str) -> Iterator[str]:
    """Check one node, and mend a mapping's decimal commas so that they cause no more errors."""
    if isinstance(node, MappingNode):
        yield from _commas_in_mapping(node, setting)
        yield from _repeated_keys(node, setting)
    elif isinstance(node, SequenceNode):
        yield from _commas_in_list(node, setting)


def _repeated_keys(node: MappingNode, setting: str) -> Iterator[str]:
    seen = set()
    for key in (key for key, _ in node.value if isinstance(key, ScalarNode)):
        name = float(key.value) if key.tag.endswith((":int", ":float")) else key.value
        if name in seen or key.value in seen:
            yield _at(key, dotted_name(setting, key), "is given twice. Remove one.")
        seen |= {name, key.value}


def _commas_in_mapping(node: MappingNode, setting: str) -> Iterator[str]:
    """Find decimal commas as in {fraction: 0,25}, which to YAML has the second key 25."""
    for (name, whole), (decimals, nothing) in list(pairwise(node.value)):
        if nothing.value == "" and _could_be_one_number(whole, decimals):
            number = f"{whole.value}.{decimals.value}"
            problem = f"{whole.value},{decimals.value} has a decimal comma. Write {number}."
            yield _at(whole, dotted_name(setting, name), problem)
            whole.value, whole.tag = number, "tag:yaml.org,2002:float"
            node.value.remove((decimals, nothing))


def _commas_in_list(node: SequenceNode, setting: str) -> Iterator[str]:
    """Find decimal commas as in [1,5, 2,5], where only some commas are followed by a space."""
    pairs = list(pairwise(node.value))
    is_mixed = not all(_touch(a, b) for a, b in pairs)
    for a, b in pairs:
        if _could_be_one_number(a, b) and (is_mixed or LEADING_ZERO.match(b.value)):
            cure = f"Write {a.value}.{b.value}, or put a space after the comma."
            yield _at(a, setting, f"{a.value},{b.value} looks like a decimal comma. {cure}")


def _could_be_one_number(a: Node, b: Node) -> bool:
    plain = all(isinstance(node, ScalarNode) and not node.style for node in (a, b))
    return plain and _touch(a, b) and bool(WHOLE.fullmatch(a.value) and DECIMALS.fullmatch(b.value))


def _touch(a: Node, b: Node) -> bool:
    return b.start_mark.index - a.end_mark.index == 1


def dotted_name(setting: str, key: Node) -> str:
    name = key.value if isinstance(key, ScalarNode) else "?"
    return f"{setting}.{name}" if setting else name


def _at(node: Node, setting: str, problem: str) -> str:
    return f"line {node.start_mark.line + 1}: {setting}: {problem}"
