"""A page is a study's part of Snakemake's report. The templates in workflow/report/ call it."""

import base64
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from ccmf.analysis.lettering import TEXT
from ccmf.base.text import read_text
from ccmf.execution.preflight import check_images, previewed_cases
from ccmf.store.paths import METHODS, SUMMARY, VERSIONS, figure_file, preview_file, values_file
from ccmf.store.records import STORE
from ccmf.study.row import PATH
from ccmf.study.study import Study

HEADERS = {
    "lower": "lower bound",
    "upper": "upper bound",
    "grid error": "grid error (estimate)",
    "std": "standard deviation",
    "order": "order of convergence",
    "unconverged": "not converged",
}
BOUNDS = (
    "The proven bounds enclose the exact value of these cells on this voxel grid. They cover "
    "neither the error of the grid nor that of a small sample."
)
ESTIMATES = (
    "The error is half a 95 % interval, from sampling, grid, cell size, solver, and any threshold "
    "and blur. It is no proven bound, and only a rough range if the time ran out in the first step."
)
DIGITS, MAX_PREVIEWS, MAX_ROWS = 4, 4, 200
SPECIAL = re.compile(r"[\\`$\x00-\x1f\x85\u2028\u2029]")


@dataclass(frozen=True)
class Page:
    # Like a Study, it keeps the user's text out of its repr.
    study: Study = field(repr=False)
    folder: Path = field(repr=False)

    def caption(self, figure: str) -> str:
        """Return the figure's caption as HTML."""
        return prose((self.folder / figure_file(figure, ".txt")).read_text("utf-8").strip())

    def opening(self) -> str:
        """Return HTML on what was studied and found, with the warnings."""
        # pandas is slow to import, and every run reads this module.
        from ccmf.analysis.table import read_table
        from ccmf.figures.data.caption import describe_cases
        from ccmf.reporting.findings import conclusions_of, describe_range, warnings_of

        study, cases = self.study, read_table(self.folder / values_file(self.study))
        found = [describe_range(study, cases), *conclusions_of(study, self.folder)]
        warnings = [*check_images(study, STORE), *warnings_of(study, cases, STORE)]
        studied = describe_cases(study.rows, study.unit, study.accuracy)
        lines = [f"<p><b>Studied:</b> {prose(studied)}.</p>"]
        lines.append("<p><b>Found:</b> " + "<br>\n".join(map(prose, found)) + "</p>")
        lines += [f'<p class="warning"><b>Warning:</b> {prose(text)}</p>' for text in warnings]
        return "\n".join([f"<h2>{verbatim(study.name)}</h2>", *lines])

    def details(self) -> str:
        """Return HTML with the values, scans, figures, settings and versions."""
        heading = f"<h2>{verbatim(self.study.name)}: values and figures</h2>"
        parts = [heading, self._values(), *self._previews()]
        for figure in self.study.figures:
            caption = f"<b>{figure.stem}.</b> {self.caption(figure.stem)}"
            parts.append(_picture(self.folder / figure_file(figure.stem, ".png"), caption))
            if figure.reports_its_data:
                parts.append(_table_in(self.folder / figure_file(figure.stem, ".csv")))
        if (methods := self.folder / METHODS).exists():
            parts.append(f"<p><b>Methods.</b> {prose(methods.read_text('utf-8'))}</p>")
        settings = f"<pre>{verbatim(read_text(self.study.path))}</pre>"
        parts.append(f"<details><summary>Study file</summary>{settings}</details>")
        versions = _table_in(self.folder / VERSIONS, digits=None)
        parts.append(f"<details><summary>Versions</summary>{versions}</details>")
        return "\n".join(parts)

    def _values(self) -> str:
        from ccmf.analysis.table import read_table
        from ccmf.reporting.findings import values_of

        cases = read_table(self.folder / values_file(self.study))
        title, (headers, *rows) = values_of(self.study, cases)
        values = table([[*map(_readable, headers)], *rows], f"{SUMMARY}.csv")
        return f"<p>{prose(title)}. {ESTIMATES if self.study.accuracy else BOUNDS}</p>\n{values}"

    def _previews(self) -> list[str]:
        images = {row.case.microstructure_key: row.value(PATH) for row in self.study.rows}
        keys = (case.microstructure_key for case in previewed_cases(self.study))
        files = {self.folder / preview_file(key): images[key] for key in keys}
        caption = "as it was read and segmented. Positions are voxels of the file."
        shown = [*files.items()][:MAX_PREVIEWS]
        parts = [_picture(png, f"<b>{verbatim(name)}</b>, {caption}") for png, name in shown]
        if len(files) > len(shown):
            parts.append(f"<p>All {len(files)} previews are under Results.</p>")
        return parts


def _table_in(path: Path, digits: int | None = DIGITS) -> str:
    """Return a CSV file as an HTML table, without its empty columns."""
    with path.open(encoding="utf-8", newline="") as file:
        columns = [
            [_readable(TEXT.label(name)), *(_shortened(cell, digits) for cell in cells)]
            for name, *cells in zip(*csv.reader(file), strict=True)
            if any(cells)
        ]
    return table([*zip(*columns, strict=True)], path.name)


def _readable(header: str) -> str:
    return HEADERS.get(header) or re.sub("^gamma.eff", "γ_eff", header)


def _shortened(cell: str, digits: int | None) -> str:
    is_decimal = re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", cell)
    return f"{float(cell):.{digits}g}" if digits and is_decimal else cell


def verbatim(text: str) -> str:
    """Escape a text for HTML, also inside a script's string.

    Its lines stay short, as reStructuredText demands.
    """
    pieces = (escape(text[start : start + 1000]) for start in range(0, len(text), 1000))
    return "<wbr\n>".join(SPECIAL.sub(lambda mark: f"&#{ord(mark[0])};", p) for p in pieces)


def prose(text: str) -> str:
    """Escape a text for HTML, and give symbols such as γ_fiber their subscripts."""
    return re.sub(r"\b([γφ])_(\w+)", r"\1<sub>\2</sub>", verbatim(text))


def table(rows: Sequence[Sequence[str]], whole: str) -> str:
    """Return an HTML table under the first row's headers. The file `whole` has any further rows."""
    header, *body = rows
    lines = [_line(header, "th"), *(_line(row, "td") for row in body[:MAX_ROWS])]
    rest = f"<p>{whole} has {len(body) - MAX_ROWS} more rows.</p>" if body[MAX_ROWS:] else ""
    return "\n".join(['<div class="table"><table>', *lines, f"</table></div>{rest}"])


def _picture(png: Path, caption: str) -> str:
    """Return an HTML figure that embeds the picture. The caption is HTML already."""
    content = png.read_bytes()
    # These bytes hold a PNG's width. Half of it shows about 1.5 times the print size.
    width = int.from_bytes(content[16:20]) // 2
    source = f"data:image/png;base64,{base64.encodebytes(content).decode()}"
    return (
        f'<figure><img alt="{png.stem}" width="{width}" src="{source}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _line(cells: Sequence[str], tag: str) -> str:
    return "\n".join(["<tr>", *(f"<{tag}>{prose(cell)}</{tag}>" for cell in cells), "</tr>"])
