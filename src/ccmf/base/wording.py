"""Put shapes, hints and warnings into words, for the terminal and the logs."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


def describe_shape(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return "Did you mean ...? " with the closest known word, or nothing if none is close."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f"Did you mean {by_lower_case[close[0]]}? " if close else ""


def first_few(names: list[str], count: int = 4) -> str:
    return ", ".join(names[:count]) + (f" and {len(names) - count} more" if names[count:] else "")


def align(cells: list[list[str]]) -> str:
    """Return the rows as lines of text, with their columns aligned on the left."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def warn(*messages: str) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)
