"""Refuse work that does not fit into memory, before the system kills it without a message."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from ccmf.base.errors import InputError

# By the controllers that /proc/self/cgroup lists: the folder, and the file that holds the limit.
CGROUP_LIMITS = {
    "": ("sys/fs/cgroup", "memory.max"),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
}


@dataclass(frozen=True)
class MemoryLimit:
    size: float
    """The size is in bytes."""
    owner: str
    """These words come before the size in a message, as in "this machine has"."""

    def require(self, needed: int, task: str, cure: str) -> None:
        if needed > self.size:
            raise InputError(
                f"{task} needs {format_bytes(needed)} of memory, but {self.owner} "
                f"{format_bytes(self.size)}. {cure}"
            )


UNLIMITED = MemoryLimit(math.inf, "")
OUT_OF_MEMORY = "ran out of memory. Use fewer voxels, or raise the limit, such as 'ulimit -v'."


def format_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def machine_memory(root: Path = Path("/")) -> int:
    """Return the machine's memory in bytes, or the part that a container or batch system allows."""
    limits = [int(text) for text in map(_read, _limit_files(root)) if text.isdigit()]
    return min([psutil.virtual_memory().total, *limits])


def machine_limit() -> MemoryLimit:
    """Return the most memory that one process can take."""
    limits = [MemoryLimit(machine_memory(), "this machine has"), *_process_limits()]
    return min(limits, key=lambda limit: limit.size)


def require_memory(
    needed: int, task: str, cure: str = "Use fewer voxels or a larger machine."
) -> None:
    machine_limit().require(needed, task, cure)


def _process_limits() -> Iterator[MemoryLimit]:
    if sys.platform == "win32":
        return
    import resource

    for flag, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
        if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            # These limits also count what libraries and threads reserve and never touch.
            used = psutil.Process().memory_info()
            counted = used.vms if kind == resource.RLIMIT_AS else getattr(used, "data", 0)
            yield MemoryLimit(size - max(counted - used.rss, 0), f"'ulimit {flag}' leaves")


def _limit_files(root: Path) -> Iterator[Path]:
    """Yield the files with the limits of this process's control groups and of all above them."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers in CGROUP_LIMITS:
            (folder, name), own = CGROUP_LIMITS[controllers], Path(group.lstrip("/"))
            yield from (root / folder / path / name for path in (own, *own.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
