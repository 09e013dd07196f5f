"""Text, tables and pictures as HTML that fetches nothing."""

import base64
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

MAX_ROWS = 200
SPECIAL = re.compile(r"[\\`$\x00-\x1f\x85\u2028\u2029]")


def verbatim(text: str) -> str:
    """Safe also inside a script's string. Lines stay short, as reStructuredText demands."""
    pieces = (escape(text[start : start + 1000]) for start in range(0, len(text), 1000))
    return "<wbr\n>".join(SPECIAL.sub(lambda mark: f"&#{ord(mark[0])};", p) for p in pieces)


def prose(text: str) -> str:
    """With subscripts for symbols such as γ_fiber."""
    return re.sub(r"\b([γφ])_(\w+)", r"\1<sub>\2</sub>", verbatim(text))


def table(rows: Sequence[Sequence[str]], whole: str) -> str:
    """The first row has the headers. The file `whole` has the rows that are too many."""
    header, *body = rows
    lines = [_line(header, "th"), *(_line(row, "td") for row in body[:MAX_ROWS])]
    rest = f"<p>{whole} has {len(body) - MAX_ROWS} more rows.</p>" if body[MAX_ROWS:] else ""
    return "\n".join(['<div class="table"><table>', *lines, f"</table></div>{rest}"])


def picture(png: Path, caption: str) -> str:
    """The caption is HTML."""
    content = png.read_bytes()
    # Half its pixels, which the header has here: about one and a half times the print size.
    width = int.from_bytes(content[16:20]) // 2
    source = f"data:image/png;base64,{base64.encodebytes(content).decode()}"
    return (
        f'<figure><img alt="{png.stem}" width="{width}" src="{source}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _line(cells: Sequence[str], tag: str) -> str:
    return "\n".join(["<tr>", *(f"<{tag}>{prose(cell)}</{tag}>" for cell in cells), "</tr>"])
