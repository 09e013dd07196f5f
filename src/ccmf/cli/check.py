"""What `ccmf check` says of a study."""

from ccmf.base.errors import InputError
from ccmf.base.memory import format_bytes, require_memory
from ccmf.base.wording import describe_shape
from ccmf.runner.task import Task
from ccmf.store.records import Store
from ccmf.study.row import Row
from ccmf.study.study import Study


def describe_study(study: Study, tasks: dict[str, Task], store: Store) -> str:
    lines = [_describe_case(study, row, tasks[row.case.key]) for row in study.rows]
    keys = {row.case.key for row in study.rows}
    missing = sum(not store.solve_path(key).exists() for key in keys)
    peak = max(tasks[key].peak_bytes for key in keys)
    summary = (
        f"{study.name}: {len(lines)} cases, {missing} still to solve; "
        f"the largest needs {format_bytes(peak)} of memory."
    )
    try:
        require_memory(peak, "The largest case")
    except InputError as error:  # only a warning: the study may be meant for a cluster
        summary += f"\nWarning: {error}"
    return f"{_align(lines)}\n\n{summary}"


def _describe_case(study: Study, row: Row, task: Task) -> dict[str, str]:
    values = {name: row.value(name) for name in (*study.swept, "normal", "boundary")}
    return {
        "case": row.case.key,
        **({} if row.scenario is None else {"scenario": row.scenario}),
        **{name: "-" if value is None else str(value) for name, value in values.items()},
        "voxels": describe_shape(row.case.microstructure.grid()),
        "memory": format_bytes(task.peak_bytes),
    }


def _align(lines: list[dict[str, str]]) -> str:
    cells = [list(lines[0]), *(list(line.values()) for line in lines)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
