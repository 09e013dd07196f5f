"""The jobs that draw. Starting one takes longer than a figure of curves, so those share a job."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ccmf.execution.task import Task
from ccmf.store.paths import FIGURE_SUFFIXES, RESULTS, figure_file
from ccmf.study.figure_specs.selection import rows_with_fields
from ccmf.study.study import Study

# A further job is started only for more figures than this.
FIGURES_TO_REPAY_START = 2


@dataclass(frozen=True)
class Plots:
    """Figures of one study that one job draws."""

    study: Study = field(repr=False)
    figures: list[str]
    inputs: list[Path] = field(repr=False)
    shown: list[Task] = field(repr=False)
    """The cases whose cells or fields they draw."""
    overlaid: dict[str, Study] = field(repr=False)
    """The studies that they overlay, by their paths as typed."""


def grouped_figures(
    study: Study, inputs: Mapping[str, list[Path]], cores: int
) -> Iterator[list[str]]:
    """Group the figures that are due, wait for the same files, and need little memory."""
    groups = defaultdict(list)
    for figure in study.figures:
        files = (RESULTS / study.name / figure_file(figure.stem, end) for end in FIGURE_SUFFIXES)
        is_due = inputs[figure.stem] or not all(file.exists() for file in files)
        is_shared = is_due and not rows_with_fields(figure, study.rows)
        groups[tuple(inputs[figure.stem]) if is_shared else figure.stem].append(figure.stem)
    for group in groups.values():
        count = min(math.ceil(len(group) / FIGURES_TO_REPAY_START), cores)
        yield from (group[first::count] for first in range(count))
