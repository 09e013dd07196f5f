"""A study's part of Snakemake's report. The templates in workflow/report/ call this."""

import base64
import csv
import re
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from ccmf.base.text import read_text
from ccmf.store.paths import SUMMARY, VERSIONS, figure_file
from ccmf.study.study import Study

MAX_ROWS = 200
SPECIAL = re.compile(r"[\\`$\x00-\x1f\x85\u2028\u2029]")
CELL = 'style="padding: 0.1em 0.7em; text-align: left; border-bottom: 1px solid #ddd"'
SUMMARY_CAPTION = (
    "Means over the seeds, with half their 95 % interval. The exact mean of these cells on the "
    "voxel grid lies between lower and upper."
)


@dataclass(frozen=True)
class Page:
    # Like a Study, it keeps the user's text out of its repr.
    study: Study = field(repr=False)
    folder: Path = field(repr=False)

    def caption(self, figure: str) -> str:
        """As HTML."""
        text = (self.folder / figure_file(figure, ".txt")).read_text(encoding="utf-8")
        return _html(text.strip()).replace("γ_eff", "γ<sub>eff</sub>")

    def html(self) -> str:
        """Figures, tables, settings and versions, with nothing to fetch."""
        parts = [f"<h2>{_html(self.study.name)}</h2>"]
        for figure in self.study.figures:
            parts.append(self._figure(figure.stem))
            if figure.reports_its_data:
                parts.append(_table(self.folder / figure_file(figure.stem, ".csv"), digits=4))
        parts += ["<h3>Summary</h3>", f"<p>{SUMMARY_CAPTION}</p>"]
        parts.append(_table(self.folder / f"{SUMMARY}.csv"))
        parts += ["<h3>Settings</h3>", f"<pre>{_html(read_text(self.study.path))}</pre>"]
        parts += ["<h3>Versions</h3>", _table(self.folder / VERSIONS)]
        return "\n".join(parts)

    def _figure(self, name: str) -> str:
        picture = (self.folder / figure_file(name, ".png")).read_bytes()
        # Half its pixels, which the header has here: about one and a half times the print size.
        width = int.from_bytes(picture[16:20]) // 2
        source = f"data:image/png;base64,{base64.encodebytes(picture).decode()}"
        return (
            f'<figure><img alt="{name}" width="{width}" style="max-width: 100%" src="{source}">'
            f"<figcaption><b>{name}.</b> {self.caption(name)}</figcaption></figure>"
        )


def _table(path: Path, digits: int | None = None) -> str:
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    lines = [_line(header, "th")]
    lines += [_line([_shortened(cell, digits) for cell in row], "td") for row in rows[:MAX_ROWS]]
    rest = f"<p>{path.name} has {len(rows) - MAX_ROWS} more rows.</p>" if rows[MAX_ROWS:] else ""
    table = "\n".join(['<table style="width: auto; white-space: nowrap">', *lines, "</table>"])
    return f'<div style="overflow-x: auto">{table}</div>{rest}'


def _line(cells: list[str], tag: str) -> str:
    return "\n".join(["<tr>", *(f"<{tag} {CELL}>{_html(cell)}</{tag}>" for cell in cells), "</tr>"])


def _shortened(cell: str, digits: int | None) -> str:
    is_decimal = re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", cell)
    return f"{float(cell):.{digits}g}" if digits and is_decimal else cell


def _html(text: str) -> str:
    """Safe also inside a script's string. Lines stay short, as reStructuredText demands."""
    pieces = (escape(text[start : start + 1000]) for start in range(0, len(text), 1000))
    return "<wbr\n>".join(SPECIAL.sub(lambda mark: f"&#{ord(mark[0])};", p) for p in pieces)
